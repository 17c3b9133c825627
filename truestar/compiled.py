"""Numba compilation with a disk cache that notices changes in the functions called."""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import types

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from (truestar[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)


def compiled(function: F) -> F:
    """Compile on first use. The function releases the GIL, and divides by zero as NumPy does."""
    return _compile(function, True)


def lean(function: F) -> F:
    """As `compiled`, for a function that makes no arrays: it skips reference counting, which rules a hot loop."""
    return _compile(function, False)


def inlined(function: F) -> F:
    """A part of a kernel that makes no arrays, compiled into its callers. From Python it runs as plain Python."""
    return _as_part(function, _nrt=False, forceinline=True)


def part(function: F) -> F:
    """As `inlined`, for a part that is large or rarely runs: it stays a call."""
    return _as_part(function, _nrt=False, forceinline=False)


def allocating(function: F) -> F:
    """As `part`, for a part that makes arrays. It may not return one to a `lean` caller."""
    return _as_part(function, _nrt=True, forceinline=False)


def _as_part(function: Any, **options: Any) -> Any:
    # Numba's `register_jitable` does this job too, but compiles a part again for each caller's set of options.
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    dispatcher: Any = numba.njit(**options)(function)
    if dispatcher is not function:
        # Numba would also compile it again for each constant, and each width of integer, that it is called with.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: template(tuple(map(_plain_type, args)), keywords)
        function.dispatcher, function._numba_type_ = dispatcher, dispatcher._numba_type_
    return function


def _plain_type(given: Any) -> Any:
    """Constants, enumerations and narrow integers all pass as 64-bit integers."""
    given = types.unliteral(given)
    signed = isinstance(given, types.Integer) and given != types.uint64
    return types.int64 if signed or isinstance(given, types.IntEnumMember) else given


def _compile(function: F, allocates: bool) -> F:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": allocates}
    dispatcher: Any = numba.njit(**options)(function)
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # No folder is writable: compile on every start.
        return dispatcher
    # Numba watches only the function's own file, so after an upgrade it would run stale copies of its callees.
    dispatcher._cache._cache_file._source_stamp = source_stamp(Path(function.__code__.co_filename))
    return dispatcher


@functools.cache
def source_stamp(path: Path) -> str:
    """A digest of a module and of every Truestar module that it imports, directly or not."""
    seen, waiting = set(), [path]
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting += _read(module)[1]
    return hashlib.sha256(b"".join(sorted(_read(module)[0] for module in seen))).hexdigest()


@functools.cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    text = path.read_text(encoding="utf-8")
    candidates = []
    for module, wrapped, inline in _OWN_IMPORT.findall(text):
        base = _ROOT.joinpath(*module.split("."))
        candidates += [base.with_suffix(".py"), base / "__init__.py"]
        candidates += [base / f"{name}.py" for name in re.findall(r"\w+", wrapped or inline)]
    return hashlib.sha256(text.encode()).digest(), [module for module in candidates if module.is_file()]
