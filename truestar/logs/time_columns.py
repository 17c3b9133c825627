"""Which column of an export says when each rating was given."""

import functools
import itertools
import math
from typing import Any

from truestar.events.log import DAY
from truestar.logs.columns import NamedColumn, mostly
from truestar.logs.names import RATINGS, plain
from truestar.logs.roles import UNUSUAL, Found, best, usual
from truestar.logs.times import CLOCK_ONLY, parse_times

_CONVINCING = 20  # rows that repeat their item's time, to believe that it is the item's own
_LONG = 30 * DAY  # before the rows were fetched, for the oldest review
_YEARS = (1970, 2200)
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
    if len(free) > len(found) and all(any(doubts(column)) or _may_date_export(column) for column in found):
        found += [column for column in free if column not in named and _may_be_time(column)]
    if len(found) > 1:
        start = min((_period(column)[0] for column in found if not any(doubts(column))), default=math.inf)
        found = [column for column in found if not (_period(column)[0] > start + _LONG and _may_date_export(column))]
    return best([column for column in found if item is None or not _dates_items(column, item)], key)


def choose_clock(free: Found, date: NamedColumn) -> Found:
    """The time of day that goes with a column of bare dates."""
    named = (column for column in free if column.says("time") and set(column.words) <= {"time", "utc", *date.words})
    clocks = [column for column in named if column.matches(CLOCK_ONLY)]
    return clocks if clocks and date.is_date() and not date.matches(_PAST_MIDNIGHT) else []


def choose_calendar(free: Found, time: NamedColumn | None, item: NamedColumn | None) -> dict[str, int]:
    """The columns of a date that is kept in parts, if no `time` has it whole. The finest part stands for the time."""
    named = {plain(column.name).removeprefix("review"): column for column in (*free, *filter(None, [time]))}
    parts = [named[part] for part in itertools.takewhile(named.__contains__, ("year", "month", "day"))]
    if len(parts) < 2 or (time is not None and time not in parts) or not parts[0].within(*_YEARS):
        return {}
    if item is not None and all(part.constant_rows(item) for part in parts):
        return {}
    return dict(zip([*("year", "month")[: len(parts) - 1], "time"], (part.position for part in parts), strict=True))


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


def _period(column: NamedColumn) -> tuple[float, float]:
    """Roughly its first and last time."""
    times = parse_times(column.glance, "dmy", epoch_only=False, years=False)[0].drop_nulls().to_list()
    return min(times, default=math.inf), max(times, default=math.inf)


def _may_date_export(column: NamedColumn) -> bool:
    """Whether it could tell when the rows were fetched: all in one day, under a name that claims nothing else."""
    if column.name == "time" or column.says("review", "rating", "created"):
        return False
    first, last = _period(column)
    return last - first < DAY


def _dates_items(column: NamedColumn, item: NamedColumn) -> bool:
    """Whether each item has one date, which would make all its ratings look like one burst."""
    if column.name.lower() in _OWN_NAMES or column.says("review", "rating"):
        return False
    likely = column.constant_rows(item) >= _CONVINCING and column.filled.n_unique() > 1
    return likely and column.is_constant_throughout(item)
