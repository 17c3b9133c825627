"""What a rating or a vote counts for, and how risky a rating looks."""

import math

from truestar.compiled import inlined
from truestar.engine.ledger import PRIOR_QUALITY
from truestar.engine.records import BINS, RISK_STEPS
from truestar.engine.table import Record

# Log-odds of an admitted rating being abuse. On sites that label abuse, a short history says most, then a lowest
# rating, then a highest one and an item that draws thin accounts.
_PER_DISTRUST, _LOWEST, _HIGHEST, _PER_THIN_SHARE, _BASE = 4.0, 0.9, 0.4, 1.0, -3.5


@inlined
def weight_of(guard: Record, trust: float, quality: float) -> float:
    by_trust = max(guard.least_weight, min(1.0, trust / guard.full_trust) ** 2)
    return by_trust * (1 + guard.quality_weight * (quality / PRIOR_QUALITY - 1))


@inlined
def vote_weight_of(guard: Record, voter: Record) -> float:
    """On arrival, until refinement has seen the vote."""
    return 0.0 if voter.ring else weight_of(guard, voter.trust, PRIOR_QUALITY)


@inlined
def risk_of(trust: float, value_bin: int, thin_share: float, held: bool) -> int:
    """In RISK_STEPS: the upper half for a rating that the method holds, the lower half for any other."""
    extremeness = _LOWEST if value_bin == 0 else _HIGHEST if value_bin == BINS - 1 else 0.0
    odds = math.exp(_BASE + _PER_DISTRUST * (1 - trust) + extremeness + _PER_THIN_SHARE * thin_share)
    return int((odds / (1 + odds) + held) / 2 * RISK_STEPS)
