"""RobuRec's admission control (Noh 2014, chapter 4), one rating at a time.

An item's first ratings fix its Agreement. After that each rating above or below the Agreement moves the item's Trust,
and is held once Trust has reached its bound on that side.
"""

import math

from truestar.kernel.compiled import inlined, part
from truestar.kernel.ids import NONE
from truestar.kernel.table import Record, edit
from truestar.methods.interface import Arrival, Method, as_record
from truestar.methods.roburec_dynamics import add_sample, choose_alpha, choose_c_max
from truestar.settings import Settings
from truestar.tables.cases import close_case, open_case, report
from truestar.tables.partition import ItemTables
from truestar.tables.records import NUKE, PUSH, Cause, Ending, FlagState
from truestar.tables.rules import Rules


class RobuRecArrival(Arrival):
    def admit(self, tables: ItemTables, event: Record, row: int) -> None:
        rating, site = tables.ledger.at[row], tables.site.at[0]
        item, is_accounts_first = tables.items.at[rating.item], rating.earlier_of_user == NONE
        rating.hold = _control_admission(self.settings[0], tables.rules, site, item, event, is_accounts_first)

    def follow_up(self, tables: ItemTables, event: Record, row: int) -> None:
        rating = tables.ledger.at[row]
        if rating.hold != 0 or tables.items.at[rating.item].flag == FlagState.OPEN:
            _flag_overwhelmed(self.settings[0], tables, event, rating)


class RobuRecMethod(Method):
    def arrival(self, settings: Settings) -> Arrival:
        return RobuRecArrival(as_record(settings.roburec))


METHOD = RobuRecMethod()


@part
def _control_admission(
    given: Record, rules: Rules, site: Record, item: Record, rating: Record, is_accounts_first: bool
) -> int:
    """An arriving rating's hold, or 0 to admit it. The item's sums do not include it yet."""
    if is_accounts_first and not rating.time > given.cut_off:
        site.accounts += 1
    if not item.alpha:
        if rating.time <= given.cut_off or (not item.before_cut_off and item.initial_ratings < given.warm_up):
            _initialise(given, rules, site, item, rating)
            return 0
        item.c_max = choose_c_max(given, site, item)
        item.alpha = choose_alpha(given, site, item)

    if rating.value > item.agreement:
        if item.trust >= item.c_max:
            return PUSH * Cause.OVERWHELMED.value
        item.trust *= item.alpha
    elif rating.value < item.agreement:
        if item.trust <= _c_min(given, rules):
            return NUKE * Cause.OVERWHELMED.value
        item.trust *= 2 - item.alpha
    else:
        item.equal_ratings += 1
        if item.equal_ratings > min(
            site.accounts * given.equal_per_user, item.initial_ratings * given.equal_per_rating
        ):
            return Cause.SURPLUS.value
    return 0


@part
def _flag_overwhelmed(given: Record, tables: ItemTables, event: Record, rating: Record) -> None:
    item = tables.items.at[rating.item]
    overwhelmed = abs(rating.hold) == Cause.OVERWHELMED
    if item.flag != FlagState.OPEN:
        if overwhelmed:
            open_case(tables, rating.item, 1 if rating.hold > 0 else -1, Cause.OVERWHELMED, event.time).held = 1
            report(tables, item, event.time)
        return
    case = edit(tables.cases, item.case)
    if overwhelmed:
        case.held += 1
        case.until = event.time
    elif case.cause == Cause.OVERWHELMED and _has_calmed(given, tables.rules, item, case.direction):
        close_case(tables, rating.item, Ending.OVER, event.time)


@inlined
def _has_calmed(given: Record, rules: Rules, item: Record, direction: int) -> bool:
    """Whether Trust is back on the far side of the middle of its bounds, so that a flag may clear without flapping."""
    return direction * (item.trust - math.sqrt(item.c_max * _c_min(given, rules))) < 0


@inlined
def _initialise(given: Record, rules: Rules, site: Record, item: Record, rating: Record) -> None:
    item.before_cut_off |= rating.time <= given.cut_off
    item.initial_ratings = item.ratings + 1
    mean, star = (item.total + rating.value) / item.initial_ratings, _star(rules)
    item.agreement = min(rules.high, max(rules.low, math.floor(mean / star + 0.5) * star))  # Eq. 4.1.
    item.trust = _trust_at(given, rules, item.agreement)
    add_sample(site, item, 4 * (rating.value - rules.low) / (rules.high - rules.low))


@inlined
def _c_min(given: Record, rules: Rules) -> float:
    return _trust_at(given, rules, rules.low) if given.derive_c_min else given.c_min


@inlined
def _trust_at(given: Record, rules: Rules, agreement: float) -> float:
    """Equation 4.2, with the scale moved to start at one step so that Trust is positive on any scale."""
    origin = rules.low - _star(rules)
    return (agreement - origin) / (rules.high - origin) * given.c_max


@inlined
def _star(rules: Rules) -> float:
    """The step of the scale that the Agreement is rounded to: 1, or a quarter of a scale too short for that."""
    return 1.0 if rules.high - rules.low >= 2 else (rules.high - rules.low) / 4
