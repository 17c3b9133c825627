"""Admission on arrival, in constant time.

As in RobuRec, an item has an Agreement, and a Trust that each rating multiplies up or down. Here the Agreement is
the mean of a fading baseline, and each factor is a likelihood ratio: how much better a campaign explains the
rating's value, account and timing than the baseline does. The running products are a CUSUM test for each direction.
"""

import math

from truestar.events.log import DAY
from truestar.kernel.compiled import inlined, part
from truestar.kernel.ids import NONE
from truestar.kernel.table import Record, edit
from truestar.methods.guard.crowds import FIRST_BAND, SUSPECT, THIN, crowd_share, crowds_of, depth_of, value_share
from truestar.methods.guard.review import agreement_of, review_item
from truestar.tables.cases import close_case, keep_flag_up
from truestar.tables.evidence import purchase_of
from truestar.tables.partition import ItemTables
from truestar.tables.records import BINS, CROWDS, NUKE, PUSH, Cause, Ending, FlagState
from truestar.tables.rules import Rules, bin_of
from truestar.tables.standing import LIFETIME

# A campaign's ratings by depth from its end of the scale. They are taken to be half of what arrives, and half of
# them to come quickly or from thin accounts: a campaign that avoids a sign then costs only a halving.
_CAMPAIGN_VALUES = (0.65, 0.25, 0.10, 0.0, 0.0)
_QUICK_GAP = 1 / 8
_QUICK_CHANCE = 1 - math.exp(-_QUICK_GAP)
_SUSPECT_RATIO = 4.0
_SITE_STRENGTH = 3.0  # ratings' worth of the site's values in an item's baseline
# The odds stop this many nats above the trigger, so that they fall soon after a campaign ends.
_HEADROOM = 6.0
# A review costs its depth, so reviews are spaced in proportion: the cost per rating stays constant.
_REVIEWS_PER_DOUBLING = 6


@inlined
def _sign_ratio(present: int, usual: float) -> float:
    return 0.5 + 0.5 * present / usual


@inlined
def _context_ratio(site: Record, elsewhere: Record, item: Record, crowds: int, gap: int) -> float:
    ratio = _sign_ratio(crowds >> THIN & 1, max(float(item.thin_share), crowd_share(site, elsewhere, THIN, 0, 0)))
    ratio *= _sign_ratio(gap <= item.gap * _QUICK_GAP, _QUICK_CHANCE) if item.gap > 1 / _QUICK_GAP else 1.0
    return ratio * _SUSPECT_RATIO if crowds >> SUSPECT & 1 else ratio


@inlined
def _usual_chance(site: Record, elsewhere: Record, item: Record, value_bin: int) -> float:
    known = 0.0
    for k in range(BINS):
        known += item.baseline[k]
    on_site = value_share(site, elsewhere, value_bin)
    return (item.baseline[value_bin] + _SITE_STRENGTH * on_site) / (known + _SITE_STRENGTH)


@inlined
def _learn(guard: Record, rules: Rules, site: Record, item: Record, value: float, crowds: int) -> None:
    """Let an admitted rating into the item's baseline and the site's statistics."""
    value_bin = bin_of(rules, value)
    fading = max(1 / guard.memory, 1 / (item.ratings + 1))
    for k in range(BINS):
        item.baseline[k] *= 1 - 1 / guard.memory
    item.baseline[value_bin] += 1
    item.thin_share += fading * ((crowds >> THIN & 1) - item.thin_share)
    item.agreement = agreement_of(rules, item)
    for crowd in range(FIRST_BAND):
        site.values[crowd, value_bin] += crowds >> crowd & 1


@inlined
def _hold_for_case(guard: Record, tables: ItemTables, item: Record, value_bin: int, crowds: int) -> int:
    """While a case is open and the odds are high, hold what fits its pattern."""
    case = tables.cases.at[item.case]
    odds = item.push if case.direction == PUSH else item.nuke
    crowd = SUSPECT if case.cause == Cause.LOCKSTEP else case.cause - 1
    fits = case.held > 0 and crowd < CROWDS and crowds >> crowd & 1 and depth_of(value_bin, case.direction) < case.reach
    return case.direction * (crowd + 1) if fits and math.log(odds) >= guard.trigger else 0


@inlined
def admit(guard: Record, tables: ItemTables, event: Record, row: int) -> int:
    """Update the item's Agreement and Trust with a new rating. Returns its hold, or 0."""
    rules, rating, site = tables.rules, tables.ledger.at[row], tables.site.at[0]
    item, value_bin = tables.items.at[rating.item], bin_of(rules, event.value)
    crowds = crowds_of(guard, tables.raters.at[rating.user], rating, event.time, purchase_of(tables, row))
    gap = row - rating.earlier_of_item

    alarm = math.exp(guard.trigger)
    pushed, nuked = item.push >= alarm, item.nuke >= alarm
    elsewhere = tables.site.at[1]
    surprise = _context_ratio(site, elsewhere, item, crowds, gap) / _usual_chance(site, elsewhere, item, value_bin)
    most = math.exp(guard.trigger + _HEADROOM)
    item.push = min(most, max(1.0, item.push * (0.5 + 0.5 * surprise * _CAMPAIGN_VALUES[depth_of(value_bin, PUSH)])))
    item.nuke = min(most, max(1.0, item.nuke * (0.5 + 0.5 * surprise * _CAMPAIGN_VALUES[depth_of(value_bin, NUKE)])))
    item.trust = item.push / item.nuke
    if (item.push >= alarm and not pushed) or (item.nuke >= alarm and not nuked):
        item.onset = item.arrivals - 1

    hold = _hold_for_case(guard, tables, item, value_bin, crowds) if item.flag == FlagState.OPEN else 0
    if hold == 0:
        _learn(guard, rules, site, item, event.value, crowds)
        if rating.earlier_of_item != NONE:
            item.gap += max(1 / guard.memory, 1 / (item.arrivals - 1)) * (gap - item.gap)
    return hold


@part
def _end_campaign(guard: Record, tables: ItemTables, code: int, time: float) -> None:
    """Holds that move the score materially keep the flag up, so that a moderator sees them."""
    item, admitted = tables.items.at[code], max(1, tables.items.at[code].ratings - tables.items.at[code].held)
    shift = abs(item.total / item.ratings - item.admitted_total / admitted)
    if shift >= guard.material_shift * (tables.rules.high - tables.rules.low):
        keep_flag_up(tables, code)
    else:
        close_case(tables, code, Ending.OVER, time)


@inlined
def follow_up(guard: Record, tables: ItemTables, event: Record, row: int) -> None:
    """After a rating is tallied: keep the item's case current, and review the item if that is due."""
    rating = tables.ledger.at[row]
    item = tables.items.at[rating.item]
    alarmed = max(item.push, item.nuke) >= math.exp(guard.trigger)
    start = item.onset if alarmed else item.arrivals
    if item.flag == FlagState.OPEN and tables.cases.at[item.case].cause < Cause.OVERWHELMED:
        case = edit(tables.cases, item.case)
        if rating.hold != 0:
            case.held, case.until, case.calm = case.held + 1, event.time, 0
        elif not -LIFETIME < event.time - case.until <= guard.quiet_days * DAY:
            case.calm += 1
            if case.calm >= guard.quiet_ratings and not alarmed:
                _end_campaign(guard, tables, rating.item, event.time)
                return
        start = min(start, case.first_arrival)
    elif not alarmed:
        return
    span = item.arrivals - start
    if (item.arrivals - item.reviewed_at) * _REVIEWS_PER_DOUBLING >= span:
        review_item(
            guard, tables, rating.item, int(max(guard.review_depth, span + 2 * guard.memory)), False, event.time
        )
