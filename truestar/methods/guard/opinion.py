"""How likely a set of values is if honest raters of one mind gave them."""

import math

import numpy as np

from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record
from truestar.methods.guard.chance import either
from truestar.methods.guard.runs import LEVELS, OPINIONS
from truestar.tables.records import BINS

_HARSHEST, _KINDEST = 0.25, 0.87
"""The means of ordinary opinions, as shares of the scale. Even a hated item has some who like it."""
_BELL = (1.0, 6.0, 12.0, 6.0, 1.0)
_IN_USE = 0.002
"""A bin with less than this share of the site's ratings is one that its scale hardly offers."""


@inlined
def _tilt(shares: np.ndarray, mean_bin: float) -> None:
    """Make each bin likelier than the one below by a common factor, until the shares have this mean."""
    for _ in range(30):
        total = mean = square = 0.0
        for k in range(BINS):
            total, mean, square = total + shares[k], mean + k * shares[k], square + k * k * shares[k]
        mean, square = mean / total, square / total
        step = min(1.0, max(-1.0, (mean_bin - mean) / (square - mean * mean)))  # Newton's
        for k in range(BINS):
            shares[k] *= math.exp(step * (k - mean)) / total
        if abs(step) < 1e-4:
            return


@part
def fill_opinions(guard: Record, setting: Record) -> None:
    """Each opinion is a Dirichlet prior over the bins.

    The ordinary ones run from harsh to glowing, in three shapes: that of the site's own values, a slope and a bell.
    The last one allows any mix at all, at the price of two oddities.
    """
    for kind in range(OPINIONS):
        opinion, is_ordinary = setting.opinions[kind], kind < OPINIONS - 1
        for k in range(BINS):
            shapes = (setting.values[k], 1.0, _BELL[k], 1.0)
            opinion[k] = shapes[kind // LEVELS] * min(1.0, setting.values[k] / _IN_USE)
        if is_ordinary:
            level = _HARSHEST + (_KINDEST - _HARSHEST) * (kind % LEVELS) / (LEVELS - 1)
            _tilt(opinion, level * (BINS - 1))
        strength, odds = 0.0, -math.log(OPINIONS - 1) if is_ordinary else -2 * guard.oddity_price
        for k in range(BINS):
            opinion[k] = max(1e-3, opinion[k] * (guard.likeness if is_ordinary else 0.5))
            strength, odds = strength + opinion[k], odds - math.lgamma(opinion[k])
        setting.opinion_odds[kind] = odds + math.lgamma(strength)


@part
def one_opinion(setting: Record, counts: np.ndarray) -> float:
    """The log-likelihood of values in one given order, from their counts by bin."""
    total = -1e300
    for kind in range(OPINIONS):
        chance, size = setting.opinion_odds[kind], 0.0
        for k in range(BINS):
            chance += math.lgamma(setting.opinions[kind, k] + counts[k])
            size += setting.opinions[kind, k] + counts[k]
        total = either(total, chance - math.lgamma(size))
    return total
