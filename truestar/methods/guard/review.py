"""Reviewing an item: the one place that decides which ratings stay held and whether its flag is up.

Arrival reviews an item's recent ratings when its Trust leaves its bounds. Refinement reviews all of them, once it
has brought what is known of the raters up to date.
"""

import math

import numpy as np

from truestar.events.log import DAY
from truestar.kernel.compiled import allocating, inlined, part
from truestar.kernel.sorting import sort_positions
from truestar.kernel.table import Record, edit
from truestar.methods.guard.crowds import THIN, crowd_share, crowds_of, dispersion
from truestar.methods.guard.holding import hold_campaigns
from truestar.methods.guard.runs import ENTRY, SETTING, Finding, in_crowd
from truestar.methods.guard.weights import weight_by_trust, weight_of
from truestar.tables.cases import close_case, open_case, report
from truestar.tables.ledger import rescore, restate, reweigh, site_mean, stands
from truestar.tables.partition import ItemTables
from truestar.tables.records import (
    BANNED_MARK,
    BINS,
    CROWDS,
    LOCKSTEP_MARK,
    NUKE,
    PUSH,
    STEPS,
    Cause,
    Ending,
    FlagState,
    Ruling,
)
from truestar.tables.rules import Rules, bin_of
from truestar.tables.scores import time_of, value_of

_TYPICAL_RATINGS = 100
"""An item with more ratings than this has more chances of a freak run, and needs that much more evidence."""


@inlined
def agreement_of(rules: Rules, item: Record) -> float:
    known = total = 0.0
    for k in range(BINS):
        known += item.baseline[k]
        total += k * item.baseline[k]
    return rules.low + (rules.high - rules.low) * total / known / (BINS - 1) if known else math.nan


@allocating
def review_item(guard: Record, tables: ItemTables, code: int, depth: int, hindsight: bool, time: float) -> None:
    """Judge the item's latest `depth` arrivals afresh. `hindsight` says that refinement asks."""
    item = edit(tables.items, code)
    item.reviewed_at = item.arrivals
    gathered = np.empty(min(depth, item.arrivals), ENTRY)
    size = _gather(guard, tables, item, gathered)
    entries, order, spare = np.empty(size, ENTRY), np.empty(size, np.int64), np.empty(size, np.int64)
    sort_positions(gathered[:size]["time"], order, spare)
    for k in range(size):
        entries[k] = gathered[order[k]]
        # Late arrivals scramble the ticks; the k-th rating by time takes the k-th tick.
        entries[k].tick = gathered[k].row
    setting = np.empty(1, SETTING)
    _describe(guard, tables, item, entries, setting[0])
    setting[0].hindsight = hindsight
    if depth < item.arrivals:
        _keep_closed_holds(tables, item, entries)

    strongest = hold_campaigns(guard, tables.site.at[0], setting, entries)
    _hold_lockstep(entries)
    _enforce(guard, tables, item, entries, time)
    _update_case(guard, tables, code, entries, strongest, hindsight, time)


@part
def _gather(guard: Record, tables: ItemTables, item: Record, entries: np.ndarray) -> int:
    """Fill `entries` with the standing ratings among the latest arrivals, oldest first, and count them."""
    row, free = item.latest_rating, len(entries)
    for step in range(len(entries)):
        if stands(tables.ledger.at[row]):
            free -= 1
            entries[free].row, entries[free].arrival = row, item.arrivals - 1 - step
        row = tables.ledger.at[row].earlier_of_item
    for k in range(len(entries) - free):
        entry = entries[k]
        entry.row, entry.arrival = entries[k + free].row, entries[k + free].arrival
        rating = tables.ledger.at[entry.row]
        rater = tables.raters.at[rating.user]
        entry.time, entry.hold = time_of(tables.irregular, rating), 0
        entry.bin = bin_of(tables.rules, value_of(tables.irregular, rating))
        entry.crowds, entry.trust = crowds_of(guard, rater, rating, entry.time), rater.trust
        entry.pardoned, entry.lockstep = rating.ruling == Ruling.RELEASE, rating.marks & LOCKSTEP_MARK != 0
        entry.was_held = (rating.hold != 0 or entry.lockstep) and not entry.pardoned
        condemned = rating.marks & BANNED_MARK or (rating.ruling != Ruling.NONE and not entry.pardoned)
        entry.weight = 1.0 if entry.pardoned else weight_by_trust(guard, 0.0 if rater.in_ring else rater.standing)
        entry.weight *= not condemned
    return len(entries) - free


@part
def _members(entries: np.ndarray, crowd: int) -> int:
    count = 0
    for k in range(len(entries)):
        count += in_crowd(entries[k], crowd)
    return count


@part
def _resolution(entries: np.ndarray) -> float:
    """The seconds that most of the times are rounded to, or 0 if most ratings have none."""
    timed = minutes = hours = days = 0
    for k in range(len(entries)):
        time = int(entries[k].time)
        timed += time != 0
        minutes += time % 60 == 0
        hours += time % 3600 == 0
        # Midnight depends on the zone, but is the same each day.
        days += time % 3600 == 0 and (time - int(entries[max(0, k - 1)].time)) % int(DAY) == 0
    half = len(entries) / 2
    return 0.0 if timed <= half else DAY if days > half else 3600.0 if hours > half else 60.0 if minutes > half else 1.0


@part
def _describe(guard: Record, tables: ItemTables, item: Record, entries: np.ndarray, setting: Record) -> None:
    for crowd in range(CROWDS):
        setting.crowd_shares[crowd] = crowd_share(tables.site.at[0], crowd, _members(entries, crowd), len(entries))
    setting.dispersion = dispersion(guard, tables.site.at[0])
    setting.chances = math.log(max(1.0, item.ratings / _TYPICAL_RATINGS))
    setting.resolution = _resolution(entries)
    setting.timed = setting.resolution > 0


@part
def _keep_closed_holds(tables: ItemTables, item: Record, entries: np.ndarray) -> None:
    """A review of recent ratings cannot see all that a closed case rested on."""
    for entry in entries:
        if entry.row <= item.closed_through and not entry.pardoned:
            entry.hold = tables.ledger.at[entry.row].hold


@part
def _hold_lockstep(entries: np.ndarray) -> None:
    """Hold what refinement found a ring doing, where the item's own ratings did not already show it."""
    for entry in entries:
        if entry.lockstep and entry.hold == 0 and not entry.pardoned:
            entry.hold = Cause.LOCKSTEP * (PUSH if entry.bin > BINS // 2 else NUKE)


@part
def _enforce(guard: Record, tables: ItemTables, item: Record, entries: np.ndarray, time: float) -> None:
    """Write the verdicts to the ledger, and rebuild the baseline from what is admitted."""
    rules = tables.rules
    item.reviewed_thin_share = _members(entries, THIN) / max(1, len(entries))
    for k in range(BINS):
        item.baseline[k] = 0
    for entry in entries:
        rating = tables.ledger.at[entry.row]
        if rating.hold != entry.hold:
            restate(tables, entry.row, entry.hold, rating.ruling, rating.marks, time)
        by_trust = int(weight_by_trust(guard, entry.trust) * STEPS)
        if by_trust != rating.by_trust:
            edit(tables.ledger, entry.row).by_trust = by_trust
            reweigh(tables, entry.row, weight_of(guard, tables, rating))
        if entry.hold == 0:
            for k in range(BINS):
                item.baseline[k] *= 1 - 1 / guard.memory
            item.baseline[entry.bin] += 1
    item.agreement, item.prior = agreement_of(rules, item), site_mean(tables)
    rescore(rules, item, time)


@part
def _update_case(
    guard: Record, tables: ItemTables, code: int, entries: np.ndarray, strongest: Finding, hindsight: bool, time: float
) -> None:
    item = tables.items.at[code]
    pushes = nukes = 0
    since, until, first_arrival = math.inf, -math.inf, item.arrivals
    for entry in entries:
        if entry.hold != 0 and entry.row > item.closed_through:
            pushes, nukes = pushes + (entry.hold > 0), nukes + (entry.hold < 0)
            since, until, first_arrival = min(since, entry.time), entry.time, min(first_arrival, entry.arrival)
    raising = item.flag != FlagState.OPEN
    if pushes + nukes == 0:
        if not raising and tables.cases.at[item.case].cause < Cause.OVERWHELMED:
            case = edit(tables.cases, item.case)
            case.held = 0
            # The ratings are free at once, but the flag waits out the rush, which may turn again.
            if hindsight or time == 0 or abs(time - case.until) >= guard.settling_days * DAY:
                close_case(tables, code, Ending.TURNED, time)
        return
    if raising and pushes + nukes < guard.hysteresis * guard.least_ratings:
        return
    case = open_case(tables, code, 0, 0, since) if raising else edit(tables.cases, item.case)
    case.calm = case.calm if until <= case.until else 0
    case.since, case.until, case.first_arrival = since, until, first_arrival
    case.held, case.both_sides = pushes + nukes, pushes > 0 and nukes > 0
    _record_evidence(case, strongest, PUSH if pushes >= nukes else NUKE)
    if raising:
        report(tables, item, time)


@inlined
def _record_evidence(case: Record, found: Finding, direction: int) -> None:
    """Without a finding, the holds are those of a ring."""
    case.matching, case.among, case.ratings = found.matching, found.among, found.last - found.first + 1
    case.usual_share, case.usual_crowd, case.pace = found.usual_share, found.usual_crowd, found.pace
    case.value_evidence, case.rate_evidence, case.crowd_evidence = found.values, found.rate, found.crowd
    case.direction, case.cause, case.reach = found.pattern.direction, found.pattern.crowd + 1, found.pattern.reach
    if found.matching == 0:
        case.direction, case.cause, case.reach = direction, Cause.LOCKSTEP, 1
        case.matching = case.among = case.ratings = case.held
