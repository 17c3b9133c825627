"""RobuRec's dynamic controls (section 4.5), chosen once for each item, as its initialisation ends.

Trust scales with C_max, so a new C_max used throughout would change nothing. Here it moves the ceiling alone: the first
Trust and C_min keep the configured one. Spreads are in stars of a five-star scale.
"""

import math

from truestar.kernel.compiled import part
from truestar.kernel.table import Record

_FIXED, _GLOBAL = 0, 1  # Positions among the settings' choices; the third is per item.
_STEEPEST = 1.9  # The largest alpha that the thesis tries; at 2, a low rating would zero Trust for good.
_STABLE, _SUSPICIOUS, _UNSTABLE = 0, 1, 2
_BAND = 0.5  # Width of each condition, in standard deviations (rules 1 to 3).
_NO_SPREAD = 1e-6  # Running sums leave this much where there is none.
_LEAST_DIVISOR = 0.01  # Keeps the power in eq. 4.14 finite; the bounds on alpha apply long before.


@part
def add_sample(site: Record, item: Record, stars: float) -> None:
    """Count an initial rating, and put the item's new mean and spread in place of its old ones."""
    if item.initial.count:
        _add(site.item_means, _mean(item.initial), -1)
        _add(site.item_spreads, _spread(item.initial), -1)
    _add(item.initial, stars, 1)
    _add(site.initial, stars, 1)
    _add(site.item_means, _mean(item.initial), 1)
    _add(site.item_spreads, _spread(item.initial), 1)


@part
def choose_c_max(given: Record, site: Record, item: Record) -> float:
    if given.dynamic_c_max == _FIXED:
        return given.c_max
    if given.dynamic_c_max == _GLOBAL:
        return given.c_max * (_spread(site.initial) or 1.0)  # Eq. 4.10.
    mean_score = _z_score(site.item_means, _mean(item.initial))
    spread_score = _z_score(site.item_spreads, _spread(item.initial))
    return given.c_max * (1 + _condition(fuzzy_number(mean_score, spread_score))) / 2


@part
def choose_alpha(given: Record, site: Record, item: Record) -> float:
    """Equation 4.14, kept short enough for two updates below the ceiling (eq. 4.18) and for a positive beta."""
    if given.dynamic_alpha == _FIXED:
        return given.alpha
    spread = _spread(site.initial) if given.dynamic_alpha == _GLOBAL else _spread(item.initial)
    room = item.c_max / item.trust
    return min(given.alpha ** (1 / max(spread, _LEAST_DIVISOR)), room if room > 1 else _STEEPEST, _STEEPEST)


@part
def fuzzy_number(mean_score: float, spread_score: float) -> float:
    """Max-min inference and centre of gravity (eq. 4.11), with output triangles of base 1 centred on 0, 1 and 2.

    The thesis's figures of the memberships are lost. These give its worked example's levels, and its verdict.
    """
    moment = area = 0.0
    for score in (abs(mean_score), abs(spread_score)):
        condition = _condition(score)
        level = 1.0 if condition == _UNSTABLE else 1 - (score - condition * _BAND) / _BAND
        clipped = level * (1 - level / 2)
        moment += condition * clipped
        area += clipped
    return moment / area


@part
def _condition(score: float) -> int:
    return _STABLE if score < _BAND else _SUSPICIOUS if score < 2 * _BAND else _UNSTABLE


@part
def _add(moments: Record, value: float, times: int) -> None:
    moments.count += times
    moments.total += times * value
    moments.squares += times * value * value


@part
def _mean(moments: Record) -> float:
    return moments.total / moments.count


@part
def _spread(moments: Record) -> float:
    spread = math.sqrt(max(0.0, moments.squares / moments.count - _mean(moments) ** 2))
    return spread if spread > _NO_SPREAD else 0.0


@part
def _z_score(moments: Record, value: float) -> float:
    return (value - _mean(moments)) / _spread(moments) if _spread(moments) else 0.0
