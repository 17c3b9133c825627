"""The search for a campaign among an item's ratings, in time linear in their number."""

import numpy as np

from truestar.kernel.compiled import part
from truestar.kernel.table import Record
from truestar.methods.guard.conviction import convicts, is_remainder, total_evidence
from truestar.methods.guard.crowds import REACHES
from truestar.methods.guard.evidence import examine
from truestar.methods.guard.runs import Finding, Pattern, has_value, matches, no_finding
from truestar.tables.records import CROWDS, NUKE, PUSH

# Runs are sought where matching ratings come this many times denser than on average: by the item's own ratings,
# by the site's traffic, and by the calendar. The three differ so as to find slow, brisk and sudden campaigns.
_BY_RATINGS, _BY_TRAFFIC, _BY_CALENDAR = 2.5, 2.2, 12.0
_LEAST_SURPLUS = 2.5
"""A run with fewer matches than this beyond that density is not worth examining."""


@part
def densest_run(clock: np.ndarray, density: float) -> tuple[int, int, float]:
    """The run of events that most exceeds `density` per unit of `clock`: its ends and its surplus (Kadane)."""
    first = last = start = 0
    best = surplus = 1.0
    for k in range(1, len(clock)):
        surplus -= density * (clock[k] - clock[k - 1])
        if surplus <= 0:
            surplus, start = 0.0, k
        surplus += 1
        if surplus > best:
            first, last, best = start, k, surplus
    return first, last, best


@part
def _collect(entries: np.ndarray, pattern: Pattern, clocks: np.ndarray) -> tuple[int, int]:
    """Put the matching entries' readings of the three clocks in `clocks`. Counts them, and all with such values."""
    count = with_value = 0
    for k in range(len(entries)):
        clocks[0, count], clocks[1, count], clocks[2, count] = k, entries[k].tick, entries[k].time
        count += matches(entries[k], pattern)
        with_value += has_value(entries[k], pattern)
    return count, with_value


@part
def strongest_campaign(
    guard: Record, site: Record, setting: Record, entries: np.ndarray, clocks: np.ndarray, established: int
) -> Finding:
    """The convicted run with the most evidence; its `matching` is 0 if there is none.

    `clocks` is scratch space. `established` is the direction of a campaign already found here, or 0.
    """
    best, size = no_finding(), len(entries)
    if size < 3:
        return best
    ticks = entries[size - 1].tick - entries[0].tick + 1
    # Without the ends, so that one absurd time cannot stretch the calendar.
    seconds = entries[size - 2].time - entries[1].time + setting.resolution
    for crowd in range(CROWDS):
        for direction in (PUSH, NUKE):
            for reach in range(REACHES, 0, -1):
                pattern = Pattern(crowd, direction, reach)
                count, with_value = _collect(entries, pattern, clocks)
                if count < guard.hysteresis * guard.least_ratings:
                    break
                usual = min(count, 2 * setting.crowd_shares[crowd] * with_value)
                by_ratings = min(_BY_RATINGS * usual / size, (1 + 3 * usual / size) / 4)
                densities = (by_ratings, _BY_TRAFFIC * count / ticks, _BY_CALENDAR * count / seconds)
                for clock in range(3 if setting.timed else 1):
                    first, last, surplus = densest_run(clocks[clock, :count], densities[clock])
                    if surplus >= _LEAST_SURPLUS:
                        found = examine(
                            guard, site, setting, entries, pattern, int(clocks[0, first]), int(clocks[0, last])
                        )
                        if total_evidence(found) > total_evidence(best) and convicts(
                            guard, setting, found, direction == established
                        ):
                            best = found
    return best


@part
def remainder_of(
    guard: Record, site: Record, setting: Record, entries: np.ndarray, campaign: Finding, first: int, last: int
) -> Finding:
    """The rest of a campaign, among the entries left from `first` to `last`: other accounts, or milder values."""
    best = no_finding()
    for crowd in range(CROWDS):
        for reach in range(1, REACHES):
            found = examine(
                guard, site, setting, entries, Pattern(crowd, campaign.pattern.direction, reach), first, last
            )
            if found.values > best.values and is_remainder(guard, found):
                best = found
    return best
