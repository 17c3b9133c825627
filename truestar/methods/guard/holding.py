"""Holding campaigns one after another, strongest first, until what is left looks honest or cannot be told."""

import numpy as np

from truestar.kernel.compiled import allocating, inlined, part
from truestar.kernel.sorting import sort_positions
from truestar.kernel.table import Record
from truestar.methods.guard.honest import COUNTS
from truestar.methods.guard.runs import ENTRY, Finding, is_polarised, matches, no_finding
from truestar.methods.guard.scan import LEAD, LEADS, plainest_campaign
from truestar.tables.records import BINS, NUKE, PUSH

_MOST_RUNS = 12
"""Runs that one review can hold: a campaign may pause, change accounts or come from both sides."""


@inlined
def side_of(value_bin: int) -> int:
    return PUSH if value_bin > BINS // 2 else NUKE


@allocating
def hold_campaigns(guard: Record, settings: np.ndarray, entries: np.ndarray) -> tuple[Finding, Finding]:
    """Set `hold` or `watched` on the entries that were added. Returns the strongest finding of each kind.

    The setting comes in its array, since Numba frees an array while a record of it is still in use.
    """
    size, strongest, setting = len(entries), no_finding(), settings[0]
    left, positions, clocks = np.empty(size, ENTRY), np.empty(size, np.int64), np.empty((3, size + 1))
    leads, counts = np.empty(LEADS, LEAD), np.empty(1, COUNTS)
    for _ in range(_MOST_RUNS):
        count = _without_held(entries, left, positions)
        found = plainest_campaign(guard, setting, left[:count], clocks, leads, counts)
        if found.matching == 0:
            break
        added = _added(entries, positions, found)
        is_sure = found.evidence >= setting.bar
        is_contested = _is_contested_launch(setting, left[:count], found)
        is_kept = 2 * found.evidence >= guard.evidence + guard.watch_evidence and _were_held(entries, added)
        if is_contested or not (is_sure or is_kept):
            if not (setting.hindsight or is_sure):
                break
            for position in added:
                entries[position].watched = True
            return strongest, found
        for position in added:
            entries[position].hold = side_of(entries[position].bin) * (found.run.pattern.crowd + 1)
            if strongest.matching == 0 and entries[position].row > setting.closed_through:
                strongest = found
    return strongest, no_finding()


@part
def _without_held(entries: np.ndarray, left: np.ndarray, positions: np.ndarray) -> int:
    count = 0
    for k in range(len(entries)):
        if entries[k].hold == 0:
            left[count], positions[count] = entries[k], k
            count += 1
    return count


@part
def _were_held(entries: np.ndarray, added: np.ndarray) -> bool:
    """Less evidence keeps ratings held than holds them, so that flags do not flap."""
    count = 0
    for position in added:
        count += entries[position].was_held
    return 2 * count > len(added)


@part
def _is_contested_launch(setting: Record, entries: np.ndarray, found: Finding) -> bool:
    """A new item has no past to tell which of two floods is true, and holding one would hand it to the other."""
    pattern, suspects, opposed = found.run.pattern, 0, 0.0
    other_end = BINS - 1 - pattern.first_bin
    for k in range(len(entries)):
        if entries[k].time <= setting.launch_end:
            if found.run.first <= k <= found.run.last and matches(entries[k], pattern):
                suspects += 1
            else:  # Only what exceeds the site's share is a flood.
                opposed += (entries[k].bin == other_end) - setting.values[other_end]
    added = found.added_first + found.added_second
    return 2 * suspects >= found.matching and (is_polarised(pattern) or 2 * opposed >= added)


@allocating
def _added(entries: np.ndarray, positions: np.ndarray, found: Finding) -> np.ndarray:
    """The positions of as many matching ratings as were added: the least trusted."""
    suspects, ranks, count = np.empty(found.matching, np.int64), np.empty(found.matching), 0
    for position in positions[found.run.first : found.run.last + 1]:
        if matches(entries[position], found.run.pattern):
            # Those held before go first, so that the choice does not change from review to review.
            suspects[count], ranks[count] = position, entries[position].trust - entries[position].was_held
            count += 1
    order, added = np.empty(count, np.int64), np.empty(count, np.int64)
    sort_positions(ranks, order, added)
    first = second = 0
    for k in order:
        is_first = entries[suspects[k]].bin == found.run.pattern.first_bin
        if first < found.added_first if is_first else second < found.added_second:
            added[first + second] = suspects[k]
            first, second = first + is_first, second + (not is_first)
    return added[: first + second]
