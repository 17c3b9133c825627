"""RobuRec's admission control (Noh 2014, chapter 4), one rating at a time.

An item's first ratings fix its Agreement. After that each rating above or below the Agreement moves the item's Trust,
and is held once Trust has reached its bound on that side.
"""

import math

from truestar.compiled import inlined, part
from truestar.engine.records import NUKE, PUSH, Cause
from truestar.engine.rules import Rules
from truestar.engine.table import Record
from truestar.methods.roburec_dynamics import add_sample, choose_alpha, choose_c_max


@part
def control_admission(rules: Rules, site: Record, item: Record, rating: Record, is_accounts_first: bool) -> int:
    """An arriving rating's hold, or 0 to admit it. The item's sums do not include it yet."""
    given = rules.roburec[0]
    if is_accounts_first and not rating.time > given.cut_off:
        site.accounts += 1
    if not item.alpha:
        if rating.time <= given.cut_off or (not item.before_cut_off and item.initial_ratings < given.warm_up):
            _initialise(rules, site, item, rating)
            return 0
        item.c_max = choose_c_max(given, site, item)
        item.alpha = choose_alpha(given, site, item)

    if rating.value > item.agreement:
        if item.trust >= item.c_max:
            return PUSH * Cause.OVERWHELMED.value
        item.trust *= item.alpha
    elif rating.value < item.agreement:
        if item.trust <= _c_min(rules):
            return NUKE * Cause.OVERWHELMED.value
        item.trust *= 2 - item.alpha
    else:
        item.equal_ratings += 1
        if item.equal_ratings > min(
            site.accounts * given.equal_per_user, item.initial_ratings * given.equal_per_rating
        ):
            return Cause.SURPLUS.value
    return 0


@inlined
def has_calmed(rules: Rules, item: Record, direction: int) -> bool:
    """Whether Trust is back on the far side of the middle of its bounds, so that a flag may clear without flapping."""
    return direction * (item.trust - math.sqrt(item.c_max * _c_min(rules))) < 0


@inlined
def _initialise(rules: Rules, site: Record, item: Record, rating: Record) -> None:
    item.before_cut_off |= rating.time <= rules.roburec[0].cut_off
    item.initial_ratings = item.ratings + 1
    mean, star = (item.total + rating.value) / item.initial_ratings, _star(rules)
    item.agreement = min(rules.high, max(rules.low, math.floor(mean / star + 0.5) * star))  # Eq. 4.1.
    item.trust = _trust_at(rules, item.agreement)
    add_sample(site, item, 4 * (rating.value - rules.low) / (rules.high - rules.low))


@inlined
def _c_min(rules: Rules) -> float:
    return _trust_at(rules, rules.low) if rules.roburec[0].derive_c_min else rules.roburec[0].c_min


@inlined
def _trust_at(rules: Rules, agreement: float) -> float:
    """Equation 4.2, with the scale moved to start at one step so that Trust is positive on any scale."""
    origin = rules.low - _star(rules)
    return (agreement - origin) / (rules.high - origin) * rules.roburec[0].c_max


@inlined
def _star(rules: Rules) -> float:
    """The step of the scale that the Agreement is rounded to: 1, or a quarter of a scale too short for that."""
    return 1.0 if rules.high - rules.low >= 2 else (rules.high - rules.low) / 4
