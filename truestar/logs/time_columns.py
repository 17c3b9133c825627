"""Which column of an export says when each rating was given."""

import functools
from typing import Any

from truestar.logs.columns import NamedColumn, mostly
from truestar.logs.names import RATINGS
from truestar.logs.roles import UNUSUAL, Found, best, usual
from truestar.logs.times import CLOCK_ONLY, parse_times

_CONVINCING = 20  # rows that repeat their item's time, to believe that it is the item's own
_OWN_NAMES = ("time", "timestamp")  # under these, any count is a time
_SUBJECTS = ("review", "rating", "person", "author", "thing", "venue")
_PAST_MIDNIGHT = "[1-9]0?:|:0?[1-9]"


def choose_time(free: Found, item: NamedColumn | None) -> Found:
    """A column of times under any name, unless they are the times of something else."""
    named = usual(free, RATINGS.names["time"])

    @functools.cache
    def doubts(column: NamedColumn) -> tuple[bool, ...]:
        readable = _is_plausible(column) or (column.name.lower() in _OWN_NAMES and column.within(0, float("inf")))
        foreign = "." in column.name and _is_of_other(column)
        indirect = column.says("visit") or (column not in named and not column.says("time", "created", "review"))
        patchy = 2 * len(column.filled) < len(column.cells)
        return not readable, foreign, indirect, column.constant_rows(item) > 1, patchy

    def key(column: NamedColumn) -> Any:
        rank = named.get(column, UNUSUAL), column.says("updated"), not column.says("review", "rating", "created")
        return doubts(column), rank, not column.says("utc")

    found = list(named)
    if len(free) > len(found) and all(any(doubts(column)) for column in found):
        found += [column for column in free if column not in named and _may_be_time(column)]
    return best([column for column in found if item is None or not _dates_items(column, item)], key)


def choose_clock(free: Found, date: NamedColumn) -> Found:
    """The time of day that goes with a column of bare dates."""
    named = (column for column in free if column.says("time") and set(column.words) <= {"time", "utc", *date.words})
    clocks = [column for column in named if column.matches(CLOCK_ONLY)]
    return clocks if clocks and date.is_date() and not date.matches(_PAST_MIDNIGHT) else []


def holding_times(free: Found) -> Found:
    """The columns that a reader would take for times, whatever they are the times of. Dates come first."""
    epochs = [column for column in free if column.holds_epochs() and not column.says("id", "amount", "product code")]
    return [column for column in free if column.holds_dates] + epochs


def _may_be_time(column: NamedColumn) -> bool:
    """Dates speak for themselves. Numbers could be ids, so they need a name that tells of time."""
    if _is_of_other(column):
        return False
    return _is_plausible(column) if column.says("time", "created") or column.name == "index" else column.holds_dates


def _is_of_other(column: NamedColumn) -> bool:
    """Whether the name tells of a reply or the like, or its last subject is not the review."""
    subjects = [word for word in column.words if word in _SUBJECTS]
    return column.says("aside", "amount", "id") or subjects[-1:] not in ([], ["review"], ["rating"])


def _is_plausible(column: NamedColumn) -> bool:
    if column.holds_dates or column.holds_epochs():
        return True
    counts = column.glance.cast(float, strict=False).drop_nulls()
    return mostly(counts > 0) and "epoch" not in parse_times(counts, None, epoch_only=False, years=False)[1]


def _dates_items(column: NamedColumn, item: NamedColumn) -> bool:
    """Whether each item has one date, which would make all its ratings look like one burst."""
    if column.name.lower() in _OWN_NAMES or column.says("review", "rating"):
        return False
    likely = column.constant_rows(item) >= _CONVINCING and column.filled.n_unique() > 1
    return likely and column.is_constant_throughout(item)
