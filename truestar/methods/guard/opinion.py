"""How likely a set of values is if honest raters of one mind gave them."""

import math

import numpy as np

from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record
from truestar.methods.guard.chance import either
from truestar.methods.guard.runs import LEVELS, OPINIONS, ORDINARY
from truestar.tables.records import BINS

_HARSHEST, _KINDEST, _ADORING = 0.25, 0.87, 0.975
"""The means of opinions, as shares of the scale. Even a hated item has some who like it."""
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
    One more allows any mix at all, at the price of two oddities. The last adores the item.
    """
    for kind in range(OPINIONS):
        opinion, is_free = setting.opinions[kind], kind == ORDINARY
        for k in range(BINS):
            shapes = (setting.values[k], 1.0, _BELL[k])
            shape = shapes[kind // LEVELS] if kind < ORDINARY else 1.0 if is_free else setting.values[k]
            opinion[k] = shape * min(1.0, setting.values[k] / _IN_USE)
        if not is_free:
            level = _HARSHEST + (_KINDEST - _HARSHEST) * (kind % LEVELS) / (LEVELS - 1)
            _tilt(opinion, (level if kind < ORDINARY else _ADORING) * (BINS - 1))
        strength, odds = 0.0, -2 * guard.oddity_price if is_free else -math.log(ORDINARY)
        for k in range(BINS):
            opinion[k] = max(1e-3, opinion[k] * (0.5 if is_free else guard.likeness))
            strength, odds = strength + opinion[k], odds - math.lgamma(opinion[k])
        setting.opinion_odds[kind] = odds + math.lgamma(strength)


@part
def one_opinion(setting: Record, counts: np.ndarray, may_adore: bool) -> float:
    """The log-likelihood of values in one given order, from their counts by bin."""
    total = -1e300
    for kind in range(OPINIONS if may_adore else OPINIONS - 1):
        chance, size = setting.opinion_odds[kind], 0.0
        for k in range(BINS):
            chance += math.lgamma(setting.opinions[kind, k] + counts[k])
            size += setting.opinions[kind, k] + counts[k]
        total = either(total, chance - math.lgamma(size))
    return total
