"""Holding campaigns one after another, strongest first, until what is left looks honest."""

import numpy as np

from truestar.kernel.compiled import allocating, part
from truestar.kernel.sorting import sort_positions
from truestar.kernel.table import Record
from truestar.methods.guard.runs import ENTRY, Finding, matches, no_finding
from truestar.methods.guard.scan import remainder_of, strongest_campaign

_MOST_RUNS = 12
"""Runs that one review can hold: a campaign may pause, change accounts or come from both sides."""
_FRINGE = 8
"""A campaign's period is widened by one part in this many on each side, to take in its stragglers."""


@allocating
def hold_campaigns(guard: Record, site: Record, settings: np.ndarray, entries: np.ndarray) -> Finding:
    """Set `hold` on the entries that belong to a campaign, and return the strongest finding.

    The setting comes in its array, since Numba frees an array while a record of it is still in use.
    """
    size, strongest, setting = len(entries), no_finding(), settings[0]
    left, positions, clocks = np.empty(size, ENTRY), np.empty(size, np.int64), np.empty((3, size + 1))
    for _ in range(_MOST_RUNS):
        count = _without_held(entries, left, positions)
        found = strongest_campaign(guard, site, setting, left[:count], clocks, strongest.pattern.direction)
        if found.matching == 0:
            break
        strongest = found if strongest.matching == 0 else strongest
        fringe = (found.last - found.first) // _FRINGE + 1
        start, end = positions[found.first] - fringe, positions[found.last] + fringe
        _hold_surplus(entries, positions, found)

        count = _without_held(entries, left, positions)
        first, last = _first_from(positions[:count], start), _first_from(positions[:count], end + 1) - 1
        _hold_surplus(entries, positions, remainder_of(guard, site, setting, left[:count], found, first, last))
    return strongest


@part
def _without_held(entries: np.ndarray, left: np.ndarray, positions: np.ndarray) -> int:
    count = 0
    for k in range(len(entries)):
        if entries[k].hold == 0:
            left[count], positions[count] = entries[k], k
            count += 1
    return count


@part
def _first_from(positions: np.ndarray, least: int) -> int:
    k = 0
    while k < len(positions) and positions[k] < least:
        k += 1
    return k


@allocating
def _hold_surplus(entries: np.ndarray, positions: np.ndarray, found: Finding) -> None:
    """Hold the run's matching ratings, except as many of the most trusted as honest raters would have given."""
    if found.matching == 0:
        return
    suspects, ranks, count = np.empty(found.matching, np.int64), np.empty(found.matching), 0
    for position in positions[found.first : found.last + 1]:
        if matches(entries[position], found.pattern):
            # Those held before go first, so that the choice does not change from review to review.
            suspects[count], ranks[count] = position, entries[position].trust - entries[position].was_held
            count += 1
    order, spare = np.empty(count, np.int64), np.empty(count, np.int64)
    sort_positions(ranks, order, spare)
    honest = int((found.among - found.matching) * found.usual_share / (1 - found.usual_share) + 0.5)
    for k in range(max(1, count - honest)):
        entries[suspects[order[k]]].hold = found.pattern.direction * (found.pattern.crowd + 1)
