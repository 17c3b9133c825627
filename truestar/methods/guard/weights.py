"""What a rating or a vote counts for."""

from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record
from truestar.tables.ledger import PRIOR_QUALITY, quality_of, rescore, reweigh
from truestar.tables.partition import ItemTables
from truestar.tables.records import STEPS, Ruling


@inlined
def weight_by_trust(guard: Record, trust: float) -> float:
    return max(guard.least_weight, min(1.0, trust / guard.full_trust) ** 2)


@inlined
def weight_of(guard: Record, tables: ItemTables, rating: Record) -> float:
    """Trust times review quality. A rating that a moderator vouched for needs no trust."""
    by_trust = 1.0 if rating.ruling == Ruling.RELEASE else rating.by_trust / STEPS
    return by_trust * (1 + guard.quality_weight * (quality_of(tables, rating) / PRIOR_QUALITY - 1))


@inlined
def weigh_arrival(guard: Record, tables: ItemTables, rating: Record) -> None:
    rating.by_trust = weight_by_trust(guard, tables.raters.at[rating.user].trust) * STEPS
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
