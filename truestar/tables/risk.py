"""How risky a rating looks, under any method."""

import math

from truestar.kernel.compiled import inlined
from truestar.tables.records import BINS, STEPS

# Log-odds of an admitted rating being abuse. On sites that label abuse, a short history says most, then a lowest
# rating, then a highest one and an item that draws thin accounts.
_PER_DISTRUST, _LOWEST, _HIGHEST, _PER_THIN_SHARE, _BASE = 4.0, 0.9, 0.4, 1.0, -3.5


@inlined
def risk_of(trust: float, value_bin: int, thin_share: float, held: bool) -> int:
    """In STEPS: the upper half for a rating that the method holds, the lower half for any other."""
    extremeness = _LOWEST if value_bin == 0 else _HIGHEST if value_bin == BINS - 1 else 0.0
    odds = math.exp(_BASE + _PER_DISTRUST * (1 - trust) + extremeness + _PER_THIN_SHARE * thin_share)
    return int((odds / (1 + odds) + held) / 2 * STEPS)
