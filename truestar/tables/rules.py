"""The settings that the tables' own sums depend on, as compiled code reads them."""

from typing import NamedTuple

from truestar.events.log import DAY
from truestar.kernel.compiled import inlined
from truestar.scale import Scale
from truestar.settings import Settings
from truestar.tables.records import BINS


class Rules(NamedTuple):
    low: float
    high: float
    prior_weight: float  # of the site's mean in each reputation
    # Accounts are sorted into kinds under every method.
    thin_ratings: float
    full_trust: float
    idle_seconds: float
    half_life: float  # in seconds, of a rating's part in `recent`

    @classmethod
    def of(cls, settings: Settings, scale: Scale, prior_weight: float) -> "Rules":
        kinds = settings.guard.thin_ratings, settings.guard.full_trust, settings.guard.idle_days * DAY
        return cls(*map(float, (scale.low, scale.high, prior_weight, *kinds, settings.half_life_days * DAY)))


@inlined
def bin_between(low: float, high: float, value: float) -> int:
    return min(BINS - 1, max(0, int((value - low) / (high - low) * (BINS - 1) + 0.5)))


@inlined
def bin_of(rules: Rules, value: float) -> int:
    return bin_between(rules.low, rules.high, value)
