"""The decorators that compile kernels with Numba."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import types

from truestar.code_cache import CodeCache

F = TypeVar("F", bound=Callable[..., Any])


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
    with contextlib.suppress(RuntimeError):  # The function has no source file, so nothing can be stamped.
        dispatcher._cache = CodeCache(function)
    return dispatcher
