"""A rating's value and time in eight bytes, with nothing rounded.

From the top, a word has 32 bits of epoch seconds, 22 bits of a second, and 10 bits that pick a value from `LEVELS`.
That is exact for any time from 2004 to 2106, and for whole seconds from 1970. A pair that does not fit is a row of the
`irregular` table, and its word has that row's number in place of the time. So is a rating that was repeated later.
"""

from collections.abc import Callable

import numpy as np

from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record, Rows, append, edit
from truestar.tables.records import RATING

LEVELS = np.append(np.union1d(np.arange(-200, 201) / 20, np.arange(-200, 201) / 2), np.nan)
"""Twentieths up to 10, halves up to 100, their negatives, and no value. Stored words rely on this order."""

_LEVEL_BITS = 10
_IRREGULAR = (1 << _LEVEL_BITS) - 1  # in place of a level
_TICKS_PER_SECOND = 2.0**22
_MOST_TICKS = 2.0 ** (64 - _LEVEL_BITS)

WITH_SCORE = np.dtype([*RATING.descr, ("value", "<f8"), ("time", "<f8")])
"""A ledger row as readers want it."""

ReadIrregular = Callable[[np.ndarray], np.ndarray]
"""Gives the rows of `irregular` that have these numbers."""


@inlined
def _split(word: np.uint64) -> tuple[np.int64, np.int64]:
    return np.int64(word >> np.uint64(_LEVEL_BITS)), np.int64(word & np.uint64(_IRREGULAR))


@inlined
def _level_of(value: float) -> int:
    low, size = 0, len(LEVELS)
    while size > 1:
        low += (size >> 1) * (not LEVELS[low + (size >> 1) - 1] >= value)
        size -= size >> 1
    return low if LEVELS[low] == value or value != value else _IRREGULAR


@inlined
def value_of(irregular: Rows, rating: Record) -> float:
    """NaN for a retraction."""
    upper, level = _split(rating.score)
    return irregular.at[upper].value if level == _IRREGULAR else LEVELS[level]


@inlined
def time_of(irregular: Rows, rating: Record) -> float:
    upper, level = _split(rating.score)
    return irregular.at[upper].time if level == _IRREGULAR else upper / _TICKS_PER_SECOND


@inlined
def set_score(irregular: Rows, rating: Record, value: float, time: float) -> None:
    """A rating keeps any irregular row that it has, so that no earlier value or time is left behind."""
    upper, level = _split(rating.score)
    if level != _IRREGULAR:
        ticks, level = time * _TICKS_PER_SECOND, np.int64(_level_of(value))
        if level != _IRREGULAR and 0 <= ticks < _MOST_TICKS and np.int64(ticks) == ticks:
            upper = np.int64(ticks)
        else:
            upper, level = np.int64(append(irregular)), np.int64(_IRREGULAR)
        rating.score = np.uint64(upper) << np.uint64(_LEVEL_BITS) | np.uint64(level)
    if level == _IRREGULAR:
        pair = edit(irregular, int(upper))
        pair.value, pair.time, pair.first_time = value, time, time


@inlined
def first_time_of(irregular: Rows, rating: Record) -> float:
    """Its time before any repeat, since sending a rating again must not make it count as new."""
    upper, level = _split(rating.score)
    return irregular.at[upper].first_time if level == _IRREGULAR else upper / _TICKS_PER_SECOND


@part
def repeat_at(irregular: Rows, rating: Record, time: float) -> None:
    upper, level = _split(rating.score)
    if time == time_of(irregular, rating):
        return
    if level != _IRREGULAR:
        pair = irregular.at[append(irregular)]
        pair.value, pair.first_time = value_of(irregular, rating), time_of(irregular, rating)
        upper = np.int64(irregular.size[0] - 1)
        rating.score = np.uint64(upper) << np.uint64(_LEVEL_BITS) | np.uint64(_IRREGULAR)
    edit(irregular, int(upper)).time = time


def values_and_times(words: np.ndarray, read_irregular: ReadIrregular) -> tuple[np.ndarray, np.ndarray]:
    upper, level = (words >> _LEVEL_BITS).view(np.int64), (words & _IRREGULAR).view(np.int64)
    values, times = LEVELS.take(level, mode="clip"), upper / _TICKS_PER_SECOND
    if len(odd := np.flatnonzero(level == _IRREGULAR)):
        pairs = read_irregular(upper[odd])
        values[odd], times[odd] = pairs["value"], pairs["time"]
    return values, times


def with_scores(ledger: np.ndarray, read_irregular: ReadIrregular) -> np.ndarray:
    """Ledger rows as `WITH_SCORE`."""
    rows, own = np.empty(len(ledger), WITH_SCORE), np.dtype((np.void, RATING.itemsize))
    # NumPy copies records field by field, several times slower than their bytes.
    rows.getfield(own)[:] = ledger.view(own)
    rows["value"], rows["time"] = values_and_times(ledger["score"], read_irregular)
    return rows
