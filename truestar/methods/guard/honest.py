"""How likely a run of an item's ratings is if all of them are honest.

Honest ratings may come in a rush, from unusual accounts, or with a new opinion. Each story is a choice among these
liberties and pays their prices, in nats. The likelihood is the sum over all stories.
"""

import math

import numpy as np

from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record
from truestar.methods.guard.chance import beta_binomial, either, negative_binomial, unknown_count
from truestar.methods.guard.opinion import MEMO, one_opinion
from truestar.tables.records import BINS

# A run and its neighbours, counted by bin.
COUNTS = np.dtype(
    [
        ("before", "f8", BINS),
        ("crowd", "f8", BINS),  # within the run, as are the others
        ("others", "f8", BINS),
        ("after", "f8", BINS),
        ("usual_crowd", "f8"),  # share; 1 where the crowd is anyone
        ("fewest", "f8"),  # ratings expected in the run, at the slowest and the fastest of its neighbours' rates
        ("most", "f8"),
        ("rate_shape", "f8"),
        ("is_launch", "f8"),
        ("has_usual_crowd", "f8"),  # with all of the run counted
        # The log-likelihoods of the parts that no campaign touches.
        ("only_before", "f8"),
        ("only_after", "f8"),
        ("around", "f8"),
        ("all_but_crowd", "f8"),
        ("pooled", "f8", BINS),  # scratch space
        *MEMO,
    ]
)

_BEFORE, _CROWD, _OTHERS, _AFTER = 1, 2, 4, 8
_RUN = _CROWD | _OTHERS


@part
def _agree(guard: Record, setting: Record, counts: Record, parts: int) -> float:
    """The log-likelihood that these parts share one opinion."""
    for k in range(BINS):
        counts.pooled[k] = counts.before[k] * (parts & _BEFORE != 0) + counts.after[k] * (parts & _AFTER != 0)
        counts.pooled[k] += counts.crowd[k] * (parts & _CROWD != 0) + counts.others[k] * (parts & _OTHERS != 0)
    # Some items are adored from the start, by their usual raters. Hardly any turns so.
    return one_opinion(guard, setting, counts, counts.pooled, parts & _BEFORE != 0 and counts.has_usual_crowd > 0)


@part
def _crowd_chances(guard: Record, counts: Record) -> tuple[float, float]:
    """The log-likelihoods of the crowd's number in the run, if its share is the usual one and if it is any."""
    if counts.usual_crowd == 1:
        return 0.0, 0.0
    members = size = 0.0
    for k in range(BINS):
        members, size = members + counts.crowd[k], size + counts.crowd[k] + counts.others[k]
    return beta_binomial(members, size, counts.usual_crowd, guard.likeness), beta_binomial(members, size, 0.5, 2.0)


@part
def weigh_neighbours(guard: Record, setting: Record, counts: Record) -> None:
    """Call it once before `likelihood`."""
    usual_crowd, odd_crowd = _crowd_chances(guard, counts)
    counts.has_usual_crowd = usual_crowd > odd_crowd - guard.change_price
    counts.only_before, counts.only_after = (
        _agree(guard, setting, counts, _BEFORE),
        _agree(guard, setting, counts, _AFTER),
    )
    changed = counts.only_before + counts.only_after - guard.change_price
    counts.around = either(_agree(guard, setting, counts, _BEFORE | _AFTER), changed)
    counts.all_but_crowd = _agree(guard, setting, counts, _BEFORE | _OTHERS | _AFTER)


@inlined
def _lasting_opinion(guard: Record, setting: Record, counts: Record, since_its_start: float) -> float:
    """The run's opinion is also that of the ratings before it, those after it, or both."""
    until_its_end = _agree(guard, setting, counts, _BEFORE | _RUN) + counts.only_after
    changed = either(since_its_start, until_its_end) - guard.change_price
    return either(_agree(guard, setting, counts, _BEFORE | _RUN | _AFTER), changed)


@inlined
def _odd_opinion(guard: Record, setting: Record, counts: Record) -> float:
    """It passes with the run, or only the crowd has it."""
    passing = _agree(guard, setting, counts, _RUN) + counts.around
    if counts.usual_crowd == 1:
        return passing
    return either(passing, _agree(guard, setting, counts, _CROWD) + counts.all_but_crowd)


@part
def likelihood(guard: Record, setting: Record, counts: Record) -> float:
    """Of the run's counts, in nats."""
    size = later = orders = 0.0
    for k in range(BINS):
        size, later = size + counts.crowd[k] + counts.others[k], later + counts.after[k]
        orders -= math.lgamma(counts.crowd[k] + 1) + math.lgamma(counts.others[k] + 1)
    orders += math.lgamma(size + 1)

    since_its_start = counts.only_before + _agree(guard, setting, counts, _RUN | _AFTER)
    lasting, odd_opinion = (
        _lasting_opinion(guard, setting, counts, since_its_start),
        _odd_opinion(guard, setting, counts),
    )
    usual_crowd, odd_crowd = _crowd_chances(guard, counts)
    steady = unknown_count(size)
    if counts.fewest > 0:
        slower = negative_binomial(size, counts.fewest, counts.rate_shape)
        steady = either(slower, negative_binomial(size, counts.most, counts.rate_shape)) - math.log(2)

    calm = either(usual_crowd, odd_crowd - guard.crowd_price) + either(lasting, odd_opinion - guard.oddity_price)
    # The news that brings a rush may well bring new people, and any opinion. Every item may start with one.
    in_a_rush = either(lasting, odd_opinion)
    in_a_rush = either(in_a_rush, since_its_start) if later >= guard.least_ratings else in_a_rush
    rush = either(usual_crowd, odd_crowd - guard.change_price) + in_a_rush - guard.oddity_price * (1 - counts.is_launch)
    return orders + either(steady + calm, unknown_count(size) + rush)
