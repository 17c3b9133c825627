"""RobuRec's admission control (Noh 2014, chapter 4), one rating at a time."""

import math

from truestar.compiled import inlined
from truestar.engine.records import NUKE, PUSH, Cause
from truestar.engine.rules import Rules
from truestar.engine.table import Record


@inlined
def _star(rules: Rules) -> float:
    """The step of the scale that the Agreement is rounded to: 1, or a quarter of a scale too short for that."""
    return 1.0 if rules.high - rules.low >= 2 else (rules.high - rules.low) / 4


@inlined
def _initial_trust(rules: Rules, item: Record) -> float:
    """Equation 4.2, with the scale moved to start at one step so that Trust is positive on any scale."""
    origin = rules.low - _star(rules)
    return (item.agreement - origin) / (rules.high - origin) * rules.roburec[0].c_max


@inlined
def control_admission(rules: Rules, site: Record, item: Record, rating: Record, accounts: int) -> int:
    """The rating's hold, or 0 to admit it. The item's sums do not include the rating yet."""
    given = rules.roburec[0]
    if item.initial_ratings < given.warm_up:
        item.initial_ratings = item.ratings + 1
        mean = (item.total + rating.value) / item.initial_ratings
        item.agreement = min(rules.high, max(rules.low, math.floor(mean / _star(rules) + 0.5) * _star(rules)))
        item.trust = _initial_trust(rules, item)
    elif rating.value > item.agreement:
        if item.trust >= given.c_max:
            return PUSH * Cause.OVERWHELMED.value
        item.trust *= given.alpha
    elif rating.value < item.agreement:
        if item.trust <= given.c_min:
            return NUKE * Cause.OVERWHELMED.value
        item.trust *= 2 - given.alpha
    else:
        item.equal_ratings += 1
        if item.equal_ratings > min(accounts * given.equal_per_user, item.initial_ratings * given.equal_per_rating):
            return Cause.SURPLUS.value
    return 0


@inlined
def has_calmed(rules: Rules, item: Record, direction: int) -> bool:
    """Whether Trust is back on the far side of the middle of its bounds, so that a flag may clear without flapping."""
    return direction * (item.trust - math.sqrt(rules.roburec[0].c_max * rules.roburec[0].c_min)) < 0
