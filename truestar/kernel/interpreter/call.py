"""One call of a kernel in the interpreter."""

import math
from typing import Any

import numpy as np

from truestar.kernel.interpreter.deadline import until
from truestar.kernel.interpreter.memory import array_in
from truestar.kernel.interpreter.translation import copy_of, translate


class NotInterpreted(Exception):
    """The kernel does something that only compiled code can, or ran out of time. Its arguments are as they were."""


def interpret(kernel: Any, arguments: tuple[Any, ...], deadline: float = math.inf) -> Any:
    """`deadline` is a reading of `time.process_time`."""
    given: list[np.ndarray] = []
    before: list[tuple[np.ndarray, np.ndarray]] = []
    try:
        views = translate(arguments, given)
        before = [(array, array.copy()) for array in given if array.flags.writeable]
        with np.errstate(all="ignore"), until(deadline):
            return _plain(copy_of(kernel.py_func)(*views))
    except Exception as error:
        for array, copy in before:
            array[...] = copy
        raise NotInterpreted(kernel.__name__) from error


def _plain(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple.__new__(type(result), map(_plain, result))
    return (
        float(result) if isinstance(result, float) else int(result) if type(result) is np.uint64 else array_in(result)
    )
