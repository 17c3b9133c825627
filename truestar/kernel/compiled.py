"""The decorators that compile kernels with Numba."""

import contextlib
import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import types
from numba.extending import overload_method

from truestar.kernel.code_cache import CodeCache
from truestar.kernel.linking import KernelCompiler, PartCompiler

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

_AS_A_PART: Any = {"pipeline_class": PartCompiler, "no_cfunc_wrapper": True, "error_model": "numpy"}
_AS_A_METHOD: Any = {"strict": False, "jit_options": _AS_A_PART | {"_nrt": False, "forceinline": True}}

StandIn = Callable[[Any, tuple[Any, ...]], Callable[..., Any] | None]

stand_ins: list[StandIn] = []
"""Each is asked, with a kernel and its arguments, for something to call in place of code that is not loaded yet."""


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


def with_compiled_methods(base: type[T]) -> type[T]:
    """Let kernels call the methods of a named tuple's class, as `inlined` parts. Subclasses may override them.

    A kernel is compiled once for each subclass that it is given, so the call costs nothing when it runs.
    """
    for name, method in vars(base).items():
        if inspect.isfunction(method) and not name.startswith("_"):
            overload_method(types.BaseNamedTuple, name, **_AS_A_METHOD)(_chooser(base, method))
    return base


def _as_part(function: Any, **options: Any) -> Any:
    # Numba's `register_jitable` does this job too, but compiles a part again for each caller's set of options.
    options |= _AS_A_PART | {"no_cpython_wrapper": True}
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
    dispatcher: Any = numba.njit(pipeline_class=KernelCompiler, **options)(function)
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    with contextlib.suppress(RuntimeError):  # The function has no source file, so nothing can be stamped.
        dispatcher._cache = CodeCache(function)
        dispatcher._compile_for_args = functools.partial(_code_for, dispatcher)
    return dispatcher


def _code_for(kernel: Any, *arguments: Any) -> Callable[..., Any]:
    """Numba comes here only for types of arguments that are new to the kernel, so a usual call pays nothing."""
    offers = (ask(kernel, arguments) for ask in stand_ins)
    return next(filter(None, offers), None) or type(kernel)._compile_for_args(kernel, *arguments)


def _chooser(base: type, method: Callable[..., Any]) -> Callable[..., Any]:
    def choose(self: Any, *arguments: Any) -> Any:
        return getattr(self.instance_class, method.__name__) if issubclass(self.instance_class, base) else None

    choose.__signature__ = inspect.signature(method)  # type: ignore[attr-defined]
    return choose
