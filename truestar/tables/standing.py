"""An account's standing: where its activity and age place it among the site's own ratings."""

import numpy as np

from truestar.events.log import DAY
from truestar.kernel.compiled import inlined, lean
from truestar.kernel.table import Record
from truestar.tables.records import BUCKETS

LIFETIME = 40 * 365 * DAY
LEAST_STANDING = 0.1


@inlined
def _doublings(amount: float) -> int:
    """0 below 1, 1 below 2, 2 below 4, and so on."""
    bucket = 0
    for power in range(BUCKETS - 1):
        bucket += amount >= 1 << power
    return bucket


@inlined
def _buckets(user: Record) -> tuple[int, int]:
    return _doublings(user.activity - 1.0), _doublings((user.last_rated - user.since) / DAY)


@inlined
def count_in(population: Record, user: Record, sign: int) -> None:
    activity, age = _buckets(user)
    population.activity[activity] += sign * user.activity
    population.age[age] += sign * user.activity


@inlined
def _midrank(counts: np.ndarray, bucket: int) -> float:
    below = total = 0
    for k in range(BUCKETS):
        total += counts[k]
        below += counts[k] * (k < bucket)
    return (below + 0.5 * counts[bucket] + 0.5) / (total + 1)


@inlined
def standing_of(population: Record, user: Record) -> float:
    """From LEAST_STANDING to 1. Where everyone rates once, everyone stands in the middle."""
    activity, age = _buckets(user)
    rank = (_midrank(population.activity, activity) + _midrank(population.age, age)) / 2
    return LEAST_STANDING + (1 - LEAST_STANDING) * rank


@lean
def fill_standings(population: np.ndarray, users: np.ndarray, standings: np.ndarray) -> None:
    for code in range(len(users)):
        standings[code] = standing_of(population[0], users[code])
