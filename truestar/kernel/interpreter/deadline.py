"""Stopping an interpreted kernel that runs too long. Any that does has nested loops, so `range` watches the clock."""

import contextlib
import itertools
import time
from collections.abc import Iterator
from contextvars import ContextVar

_deadline: ContextVar[float] = ContextVar("deadline")
_is_due = itertools.cycle([True] + [False] * 255)  # Reading the processor's clock is a system call.


@contextlib.contextmanager
def until(deadline: float) -> Iterator[None]:
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)


def checked_range(*bounds: int) -> range:
    if next(_is_due) and time.process_time() > _deadline.get():
        raise TimeoutError
    return range(*bounds)
