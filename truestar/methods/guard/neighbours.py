"""Counting a run, and what the ratings on each side of it lead one to expect."""

import numpy as np

from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record
from truestar.methods.guard.crowds import ANYONE, UNVERIFIED
from truestar.methods.guard.runs import Run, in_crowd
from truestar.tables.records import BINS

LEAST_NEIGHBOURS = 3
_SLACK = 5.0
"""The rate is measured against the site's traffic, but kept within this factor of what the calendar says."""
_SHORTEST_PAST = 0.25
"""Share of a run's duration. With less of a past than this, the run is the item's launch."""


@inlined
def _expected_from(clock: np.ndarray, step: float, run: Run, start: int, end: int) -> float:
    return (end - start) / (clock[end] - clock[start] + step) * (clock[run.last] - clock[run.first] + step)


@part
def _usual_count(setting: Record, entries: np.ndarray, run: Run, start: int, end: int) -> float:
    """Ratings that the run would have at the rate of the entries from `start` to `end`; 0 if that is not known."""
    if end - start < LEAST_NEIGHBOURS or run.first < setting.undated:
        return 0.0
    by_calendar = _expected_from(entries["time"], setting.resolution, run, start, end)
    by_traffic = _expected_from(entries["tick"], 1.0, run, start, end)
    # The run's own ratings say nothing of how busy the site was.
    elsewhere = 1 - (run.last - run.first + 1) / (entries[run.last].tick - entries[run.first].tick + 1)
    slack = 1 + (_SLACK - 1) * elsewhere
    return min(by_calendar * slack, max(by_calendar / slack, by_traffic))


@part
def _expect_pace(guard: Record, setting: Record, entries: np.ndarray, run: Run, counts: Record) -> None:
    past, span = run.first - setting.undated, int(guard.memory) // 2
    earlier, later = min(span, past), min(span, len(entries) - 1 - run.last)
    before = _usual_count(setting, entries, run, run.first - earlier, run.first)
    after = _usual_count(setting, entries, run, run.last, run.last + later)
    # Neighbours far busier than the item's whole past are a rush themselves, perhaps bought as cover.
    always = _usual_count(setting, entries, run, setting.undated + 1, run.first)
    before = min(before, _SLACK * always) if always > 0 else before
    # Interest fades, and then only the last few ratings tell the pace.
    lately = _usual_count(setting, entries, run, run.first - min(earlier, int(guard.least_ratings)), run.first)
    counts.fewest = counts.most = max(before, after)
    for count in (before, after, lately):
        counts.fewest = min(counts.fewest, count) if count > 0 else counts.fewest

    counts.rate_shape = 1 / (1 / guard.rate_shape + 1 / max(1, earlier, later))

    seconds = entries[run.last].time - entries[run.first].time
    age = entries[run.first].time - entries[run.first - max(0, past)].time
    counts.is_launch = past >= 0 and (past < guard.least_ratings or age < _SHORTEST_PAST * seconds)


@part
def count_run(guard: Record, setting: Record, entries: np.ndarray, run: Run, counts: Record) -> None:
    """Fill in `counts`, a record of `honest.COUNTS`."""
    for k in range(BINS):
        counts.before[k] = counts.crowd[k] = counts.others[k] = counts.after[k] = 0
    crowd, memory = run.pattern.crowd, int(guard.memory)
    members, neighbours = guard.likeness * setting.crowd_shares[crowd], guard.likeness
    for k in range(max(0, run.first - memory), min(len(entries), run.last + 1 + memory)):
        entry = entries[k]
        if run.first <= k <= run.last:
            counts.crowd[entry.bin] += in_crowd(entry, crowd)
            counts.others[entry.bin] += not in_crowd(entry, crowd)
        else:
            counts.before[entry.bin] += k < run.first
            counts.after[entry.bin] += k > run.last
            is_known = crowd != UNVERIFIED or entry.purchase != 0
            members, neighbours = members + in_crowd(entry, crowd), neighbours + is_known
    counts.usual_crowd = 1.0 if crowd == ANYONE else members / neighbours
    _expect_pace(guard, setting, entries, run, counts)


@inlined
def usual_share(setting: Record, counts: Record, run: Run) -> float:
    """Of the pattern's values, among the run's neighbours and one rating's worth of the site."""
    hits = known = 0.0
    for k in range(BINS):
        count = counts.before[k] + counts.after[k] + counts.others[k] + setting.values[k]
        hits, known = hits + count * (k in (run.pattern.first_bin, run.pattern.second_bin)), known + count
    return hits / known
