"""Numbers as compiled code has them.

Numba works in 64 bits whatever it reads, and so do Python's `int` and `float`. What differs is put right here: single
precision, division by zero, conversions, and `math`, whose `lgamma` is Python's own.
"""

import ctypes
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

_C_LIBRARY = ctypes.PyDLL(None)
_C_FUNCTIONS = ("exp", "exp2", "expm1", "lgamma", "log", "log1p", "log2", "log10", "sqrt", "erf", "erfc", "tanh")
_LEAST_INT = -(2**63)


def _rounding(operation: Callable[[float, Any], float]) -> Callable[[float, Any], float]:
    def apply(self: float, other: Any) -> float:
        result = operation(self, other)
        return single(result) if type(other) in (Single, bool) else result

    return apply


class Single(float):
    """A float32. With another, or with a truth value, it gives a float32; with anything else, a float64."""

    __slots__ = ()
    __add__ = __radd__ = _rounding(float.__add__)
    __mul__ = __rmul__ = _rounding(float.__mul__)
    __sub__, __rsub__ = _rounding(float.__sub__), _rounding(float.__rsub__)
    __truediv__, __rtruediv__ = _rounding(float.__truediv__), _rounding(float.__rtruediv__)

    def __neg__(self) -> "Single":
        return Single(-float(self))

    def __abs__(self) -> "Single":
        return Single(abs(float(self)))


def single(number: float) -> Single:
    return Single(ctypes.c_float(number).value)


def to_float(number: float) -> float:
    return number if type(number) is Single else float(number)


def to_int(number: float) -> int:
    try:
        return int(number)
    except (ValueError, OverflowError):
        return int(np.float64(number).astype(np.int64))  # Whatever the processor makes of it.


def _to_integer(dtype: np.dtype) -> Callable[[Any], Any]:
    least, values = np.iinfo(dtype).min, 1 << 8 * dtype.itemsize

    def convert(number: Any) -> int:
        if isinstance(number, float) and not abs(number) < -_LEAST_INT:
            return int(np.float64(number).astype(dtype))
        return (int(number) - least) % values + least

    # NumPy's uint64 wraps around as compiled code does. Most conversions are of a few constants.
    return functools.lru_cache(256, typed=True)((lambda n: np.uint64(convert(n))) if dtype == np.uint64 else convert)


@functools.cache
def conversion_to(dtype: np.dtype) -> Callable[[Any], Any]:
    if dtype.kind in "iu":
        return _to_integer(dtype)
    conversions: dict[str, Callable[[Any], Any]] = {"?": bool, "f": single, "d": float}
    return conversions[dtype.char]


def divide(one: float, other: float) -> float:
    if other:
        return one / other
    return float(np.float64(one) / other)


def power(base: float, exponent: float) -> float:
    """Numba squares by multiplying, and C's `pow` may round differently."""
    if type(exponent) is int and exponent == 2:
        return base * base
    raise NotImplementedError("only squares are interpreted")


def _choosing(choose: Callable[..., Any]) -> Callable[..., Any]:
    """The result has the widest of the arguments' types."""

    def chosen(*numbers: Any) -> Any:
        found = choose(*numbers)
        return float(found) if type(found) is Single and any(type(each) is not Single for each in numbers) else found

    return chosen


def _from_c(name: str) -> Callable[[float], float]:
    wide, narrow = (
        ctypes.PYFUNCTYPE(kind, kind)((symbol, _C_LIBRARY))
        for kind, symbol in ((ctypes.c_double, name), (ctypes.c_float, f"{name}f"))
    )
    return lambda number: Single(narrow(number)) if type(number) is Single else wide(number)


BUILTINS: dict[str, Any] = {"min": _choosing(min), "max": _choosing(max), "int": to_int, "float": to_float}
BUILTINS |= {each.__name__: each for each in (abs, bool, enumerate, len, slice, zip)}

MATH: dict[str, Any] = {name: _from_c(name) for name in _C_FUNCTIONS}
MATH |= {name: getattr(math, name) for name in ("inf", "nan", "pi", "isnan", "isinf", "isfinite", "floor", "ceil")}
