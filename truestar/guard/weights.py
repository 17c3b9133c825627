"""What a rating or a vote counts for, and how risky a rating looks."""

import math

from truestar.compiled import inlined, part
from truestar.engine.ledger import PRIOR_QUALITY, quality_of, rescore, reweigh, stands
from truestar.engine.records import BINS, STEPS, Ruling
from truestar.engine.rules import Mode
from truestar.engine.shard import Book
from truestar.engine.table import Record
from truestar.events.batch import NONE

# Log-odds of an admitted rating being abuse. On sites that label abuse, a short history says most, then a lowest
# rating, then a highest one and an item that draws thin accounts.
_PER_DISTRUST, _LOWEST, _HIGHEST, _PER_THIN_SHARE, _BASE = 4.0, 0.9, 0.4, 1.0, -3.5


@inlined
def weight_by_trust(guard: Record, trust: float) -> float:
    return max(guard.least_weight, min(1.0, trust / guard.full_trust) ** 2)


@inlined
def weight_of(book: Book, rating: Record) -> float:
    """Trust times review quality. A rating that a moderator vouched for needs no trust."""
    by_trust = 1.0 if rating.ruling == Ruling.RELEASE else rating.by_trust / STEPS
    return by_trust * (1 + book.rules.guard[0].quality_weight * (quality_of(book, rating) / PRIOR_QUALITY - 1))


@part
def refresh_weight(book: Book, row: int, time: float) -> None:
    """After a change of quality or of ruling."""
    if book.rules.mode == Mode.GUARD and row != NONE and stands(book.ledger.at[row]):
        rating = book.ledger.at[row]
        before = rating.weight
        reweigh(book, row, weight_of(book, rating))
        if rating.weight != before:
            rescore(book.rules, book.items.at[rating.item], time)


@inlined
def vote_weight_of(guard: Record, voter: Record) -> float:
    """On arrival, until refinement has seen the vote."""
    return 0.0 if voter.in_ring else weight_by_trust(guard, voter.trust)


@inlined
def risk_of(trust: float, value_bin: int, thin_share: float, held: bool) -> int:
    """In STEPS: the upper half for a rating that the method holds, the lower half for any other."""
    extremeness = _LOWEST if value_bin == 0 else _HIGHEST if value_bin == BINS - 1 else 0.0
    odds = math.exp(_BASE + _PER_DISTRUST * (1 - trust) + extremeness + _PER_THIN_SHARE * thin_share)
    return int((odds / (1 + odds) + held) / 2 * STEPS)
