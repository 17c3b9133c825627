"""What a rating or a vote counts for."""

import numpy as np

from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record
from truestar.tables.ledger import PRIOR_QUALITY, quality_of, rescore, reweigh
from truestar.tables.partition import ItemTables
from truestar.tables.records import ECHO_MARK, STEPS, Ruling

_ECHO_WEIGHT = 0.01


@inlined
def weight_by_trust(guard: Record, trust: float) -> float:
    return max(guard.least_weight, min(1.0, trust / guard.full_trust) ** 2)


@part
def ordinary_voice(guard: Record, entries: np.ndarray) -> float:
    """The weight by trust at which a rating of this item counts in full.

    Whatever one rating loses, the others gain, and warmed accounts most of all. So this is lowered until the ratings
    below it lose no more in all than the prior puts back.
    """
    voice = 1.0
    while True:
        below = total = 0.0
        for entry in entries:
            if entry.hold == 0 and not entry.in_ring:
                weight = weight_by_trust(guard, entry.trust)
                below, total = below + (weight < voice), total + weight * (weight < voice)
        surplus = below - guard.prior_weight
        if surplus <= 0 or total / surplus >= voice:
            return voice
        voice = total / surplus


@inlined
def voice_on(guard: Record, item: Record, rater: Record, rating: Record) -> int:
    """In STEPS. A ring's members are not raised to the item's ordinary voice."""
    ordinary = item.voice if item.voice and not rater.in_ring else 1.0
    most = _ECHO_WEIGHT if rating.marks & ECHO_MARK else 1.0
    return int(min(most, weight_by_trust(guard, rater.trust) / ordinary) * STEPS)


@inlined
def weight_of(guard: Record, tables: ItemTables, rating: Record) -> float:
    """Trust times review quality. A rating that a moderator vouched for needs no trust."""
    by_trust = 1.0 if rating.ruling == Ruling.RELEASE else rating.by_trust / STEPS
    return by_trust * (1 + guard.quality_weight * (quality_of(tables, rating) / PRIOR_QUALITY - 1))


@inlined
def weigh_arrival(guard: Record, tables: ItemTables, rating: Record) -> None:
    rating.by_trust = voice_on(guard, tables.items.at[rating.item], tables.raters.at[rating.user], rating)
    rating.weight = weight_of(guard, tables, rating)


@part
def refresh_weight(guard: Record, tables: ItemTables, row: int, time: float) -> None:
    """After a change of quality or of ruling."""
    rating = tables.ledger.at[row]
    before = rating.weight
    reweigh(tables, row, weight_of(guard, tables, rating))
    if rating.weight != before:
        rescore(tables.rules, tables.items.at[rating.item], time)


@inlined
def vote_weight_of(guard: Record, voter: Record) -> float:
    """On arrival, until refinement has seen the vote."""
    return 0.0 if voter.in_ring else weight_by_trust(guard, voter.trust)
