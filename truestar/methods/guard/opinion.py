"""How likely a set of values is if honest raters of one mind gave them."""

import math

import numpy as np

from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record
from truestar.methods.guard.chance import NEGLIGIBLE_NATS
from truestar.methods.guard.runs import LEVELS, OPINIONS, ORDINARY
from truestar.tables.records import BINS

_HARSHEST, _KINDEST, _ADORING = 0.25, 0.87, 0.975
"""The means of opinions, as shares of the scale. Even a hated item has some who like it."""
_BELL = (1.0, 6.0, 12.0, 6.0, 1.0)
_IN_USE = 0.002
"""A bin with less than this share of the site's ratings is one that its scale hardly offers."""
_FREE_BIN = 0.5  # ratings' worth in each bin of the opinion that allows any mix

MEMO_SLOTS = 128
# A review asks about the same few counts again and again, so each bin keeps their log-gamma terms.
MEMO = [
    ("term_keys", "f8", (BINS, MEMO_SLOTS)),  # 1 more than the count, or 0
    ("terms", "f8", (BINS, MEMO_SLOTS, OPINIONS)),
    ("chances", "f8", OPINIONS),
]


@inlined
def _strength(guard: Record, kind: int) -> float:
    return _FREE_BIN * BINS if kind == ORDINARY else guard.likeness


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
        strength = _strength(guard, kind)
        odds = math.lgamma(strength) + (-2 * guard.oddity_price if is_free else -math.log(ORDINARY))
        for k in range(BINS):
            opinion[k] = max(1e-4, opinion[k] * (_FREE_BIN if is_free else strength))
            odds -= math.lgamma(opinion[k])
        setting.opinion_odds[kind] = odds


@inlined
def forget_terms(memo: Record) -> None:
    for k in range(BINS):
        for slot in range(MEMO_SLOTS):
            memo.term_keys[k, slot] = 0


@part
def one_opinion(guard: Record, setting: Record, memo: Record, counts: np.ndarray, may_adore: bool) -> float:
    """The log-likelihood of values in one given order, from their counts by bin. `memo` has the fields of `MEMO`."""
    size = 0.0
    for k in range(BINS):
        size += counts[k]
    ordinary = math.lgamma(guard.likeness + size)
    for kind in range(OPINIONS):
        memo.chances[kind] = setting.opinion_odds[kind] - ordinary
    memo.chances[ORDINARY] += ordinary - math.lgamma(_strength(guard, ORDINARY) + size)
    for k in range(BINS):
        slot = int(counts[k]) & (MEMO_SLOTS - 1)
        if memo.term_keys[k, slot] != counts[k] + 1:
            memo.term_keys[k, slot] = counts[k] + 1
            for kind in range(OPINIONS):
                memo.terms[k, slot, kind] = math.lgamma(setting.opinions[kind, k] + counts[k])
        for kind in range(OPINIONS):
            memo.chances[kind] += memo.terms[k, slot, kind]

    kinds, best, total = OPINIONS if may_adore else OPINIONS - 1, -math.inf, 0.0
    for kind in range(kinds):
        best = max(best, memo.chances[kind])
    for kind in range(kinds):
        if memo.chances[kind] > best - NEGLIGIBLE_NATS:
            total += math.exp(memo.chances[kind] - best)
    return best + math.log(total)
