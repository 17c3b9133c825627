"""The evidence that ratings were added to a run: how much more honest it looks without them."""

import math
from typing import NamedTuple

import numpy as np

from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record
from truestar.methods.guard.chance import either, unknown_count
from truestar.methods.guard.crowds import UNVERIFIED
from truestar.methods.guard.honest import likelihood, weigh_neighbours
from truestar.methods.guard.neighbours import LEAST_NEIGHBOURS, count_run, usual_share
from truestar.methods.guard.runs import Finding, Pattern, Run, is_polarised, matches, no_finding
from truestar.tables.records import BINS

_EVEN = 8.5
"""The evidence at which a campaign and honesty explain a run equally well."""
_STEPS_OF_ONE, _STEPS_OF_TWO = 10, 4  # sizes tried in each bin, before the best is refined


class _Suspects(NamedTuple):
    """The ratings of a run that fit its pattern, and the item that they were given to."""

    pattern: Pattern
    of_first: int  # in each of the pattern's bins
    of_second: int
    most: int  # that can have been added
    ratings: float  # of the item
    mean_bin: float


@inlined
def _campaign_odds(guard: Record, suspects: _Suspects, first: int, second: int) -> float:
    """The prior log-odds of a campaign that adds so many in each bin."""
    added, pattern = first + second, suspects.pattern
    rest = suspects.ratings - added
    pulls = first * (pattern.first_bin - suspects.mean_bin), second * (pattern.second_bin - suspects.mean_bin)
    pull = max(abs(pulls[0]), abs(pulls[1])) if is_polarised(pattern) else abs(pulls[0] + pulls[1])
    shift = pull / (rest + 1) / (BINS - 1)
    odds = unknown_count(added - 1.0) - guard.small_campaign / added - guard.slight_campaign / (shift + 0.01)
    odds -= guard.large_campaign * math.log1p(added / (rest + 1 + guard.least_ratings))
    if pattern.first_bin != pattern.second_bin:
        odds -= math.log(added + 1) + guard.mixed_campaign
    return odds


@part
def _odds_of(guard: Record, setting: Record, counts: Record, suspects: _Suspects, first: int, second: int) -> float:
    """That so many were added in each bin, and the rest are honest."""
    pattern = suspects.pattern
    least_second = guard.least_ratings if is_polarised(pattern) else pattern.first_bin != pattern.second_bin
    is_possible = 0 <= first <= suspects.of_first and least_second <= second <= suspects.of_second
    if not (is_possible and guard.least_ratings <= first + second <= suspects.most):
        return -1e300
    counts.crowd[pattern.first_bin] -= first
    counts.crowd[pattern.second_bin] -= second
    rest = likelihood(guard, setting, counts)
    counts.crowd[pattern.first_bin] += first
    counts.crowd[pattern.second_bin] += second
    return rest + _campaign_odds(guard, suspects, first, second)


@part
def _sum_over_sizes(guard: Record, setting: Record, counts: Record, suspects: _Suspects) -> tuple[float, int, int]:
    """On a coarse grid: the log-odds of all sizes together, and the likeliest size in each bin."""
    steps = _STEPS_OF_TWO if suspects.of_second else _STEPS_OF_ONE
    first_step, second_step = suspects.of_first // steps + 1, suspects.of_second // steps + 1
    share = min(1.0, max(0, suspects.most) / max(1, suspects.of_first + suspects.of_second))
    total, best, best_first, best_second = -1e300, -1e300, 0, 0
    for first in range(int(share * suspects.of_first + 1e-9), -1, -first_step):
        for second in range(int(share * suspects.of_second), -1, -second_step):
            odds = _odds_of(guard, setting, counts, suspects, first, second)
            total = either(total, odds + math.log(first_step * second_step))
            if odds > best:
                best, best_first, best_second = odds, first, second
    return total, best_first, best_second


@part
def _likeliest_near(
    guard: Record, setting: Record, counts: Record, suspects: _Suspects, first: int, second: int
) -> tuple[int, int]:
    """Climb from a point of the grid, in ever smaller steps. Of sizes that fit about as well, the smaller wins."""
    doubt = guard.benefit_of_doubt / (suspects.of_first + suspects.of_second)
    best = _odds_of(guard, setting, counts, suspects, first, second) - doubt * (first + second)
    step = max(suspects.of_first, suspects.of_second) // _STEPS_OF_ONE + 1
    while step:
        was = best
        for more_first, more_second in ((step, 0), (-step, 0), (0, step), (0, -step)):
            odds = _odds_of(guard, setting, counts, suspects, first + more_first, second + more_second)
            odds -= doubt * (first + more_first + second + more_second)
            if odds > best:
                best, first, second = odds, first + more_first, second + more_second
        step = step if best > was else step // 2
    return first, second


@inlined
def _most_added(run: Run, counts: Record, honest_share: float) -> int:
    """Before its first ratings, an item has no usual pace. A run's buyers tell its honest size better than any."""
    usual = counts.fewest * (run.first >= LEAST_NEIGHBOURS)
    if run.pattern.crowd == UNVERIFIED:
        usual = 0.0
        for k in range(BINS):
            usual += counts.others[k] / (1 - counts.usual_crowd)
    return run.last - run.first + 1 - int(honest_share * usual)


@part
def _suspects_in(guard: Record, setting: Record, entries: np.ndarray, run: Run, counts: Record) -> _Suspects:
    of_first = of_second = 0
    for entry in entries[run.first : run.last + 1]:
        of_first += matches(entry, run.pattern) and entry.bin == run.pattern.first_bin
        of_second += matches(entry, run.pattern) and entry.bin != run.pattern.first_bin
    total = 0.0
    for entry in entries:
        total += entry.bin
    for k in range(BINS):  # As in a reputation, the site's mean counts as one rating.
        total += k * setting.values[k]
    # The usual pace is only a guess, so a campaign is not ruled out until it would leave half of what is protected.
    most, ratings = _most_added(run, counts, guard.honest_share / 2), len(entries) + setting.older
    return _Suspects(run.pattern, of_first, of_second, most, ratings, total / (len(entries) + 1))


@part
def examine(guard: Record, setting: Record, entries: np.ndarray, run: Run, counts: Record) -> Finding:
    """Weigh a campaign of any size against honesty, and find the likeliest size. `counts` is scratch space."""
    count_run(guard, setting, entries, run, counts)
    among = 0
    for k in range(BINS):
        among += int(counts.crowd[k])
    if among < counts.usual_crowd * (run.last - run.first + 1):  # Ratings come only from a crowd that is in excess.
        return no_finding()
    weigh_neighbours(guard, setting, counts)
    suspects = _suspects_in(guard, setting, entries, run, counts)
    total, first, second = _sum_over_sizes(guard, setting, counts, suspects)
    evidence = _EVEN + total - likelihood(guard, setting, counts) - setting.chances
    if evidence < min(guard.watch_evidence, guard.evidence):
        return no_finding()
    most = max(int(guard.least_ratings), _most_added(run, counts, guard.honest_share))
    if first + second > most:
        second = most * second // (first + second)
        first = most - second
    suspects = _Suspects(run.pattern, suspects.of_first, suspects.of_second, most, suspects.ratings, suspects.mean_bin)
    first, second = _likeliest_near(guard, setting, counts, suspects, first, second)
    matching, usual = suspects.of_first + suspects.of_second, usual_share(setting, counts, run)
    return Finding(run, evidence, first, second, matching, among, usual, counts.usual_crowd, counts.most)
