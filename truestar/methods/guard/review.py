"""Reviewing an item: the one place that decides which ratings stay held and whether its flag is up.

Arrival reviews an item's recent ratings when its Trust leaves its bounds. Refinement reviews all of them, once it
has brought what is known of the raters up to date.
"""

import math

import numpy as np

from truestar.events.log import DAY, NO_TIME
from truestar.kernel.compiled import allocating, inlined, part
from truestar.kernel.sorting import sort_positions
from truestar.kernel.table import Record, edit
from truestar.methods.guard.crowds import THIN, UNVERIFIED, YOUNG, crowd_share, crowds_of, value_share
from truestar.methods.guard.flags import update_case, update_watch
from truestar.methods.guard.holding import hold_campaigns, side_of
from truestar.methods.guard.runs import ENTRY, SETTING, in_crowd
from truestar.methods.guard.weights import ordinary_voice, voice_on, weight_of
from truestar.tables.evidence import purchase_of
from truestar.tables.ledger import rescore, restate, reweigh, site_mean, stands
from truestar.tables.partition import ItemTables
from truestar.tables.records import BINS, CROWDS, LOCKSTEP_MARK, Cause, Ruling
from truestar.tables.rules import Rules, bin_of
from truestar.tables.scores import time_of, value_of

_HASTE = 2.0
"""Further nats that arrival needs. It looks again and again, and at a rush that has yet to end."""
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
    setting = np.zeros(1, SETTING)
    _describe(guard, tables, item, entries, hindsight, setting[0])
    _excuse_if_not_sold(entries, setting[0].crowd_shares[UNVERIFIED])
    if depth < item.arrivals:
        _keep_closed_holds(tables, item, entries)

    strongest, doubtful = hold_campaigns(guard, setting, entries)
    _hold_lockstep(entries)
    if hindsight or doubtful.matching:
        update_watch(guard, tables, code, entries, doubtful)
    _enforce(guard, tables, item, entries, time)
    update_case(guard, tables, code, entries, strongest, hindsight, time)


@part
def _gather(guard: Record, tables: ItemTables, item: Record, entries: np.ndarray) -> int:
    """Fill `entries` with the standing ratings among the latest arrivals, oldest first, and count them."""
    row, free = item.latest_rating, len(entries)
    for step in range(len(entries)):
        if stands(tables.ledger.at[row]):
            free -= 1
            entries[free].row, entries[free].arrival = row, item.arrivals - 1 - step
        row = tables.ledger.at[row].earlier_of_item
    opened = time_of(tables.irregular, tables.ledger.at[0])
    for k in range(len(entries) - free):
        entry = entries[k]
        entry.row, entry.arrival = entries[k + free].row, entries[k + free].arrival
        rating = tables.ledger.at[entry.row]
        rater = tables.raters.at[rating.user]
        entry.time, entry.hold, entry.watched = time_of(tables.irregular, rating), 0, False
        entry.bin = bin_of(tables.rules, value_of(tables.irregular, rating))
        entry.purchase = purchase_of(tables, entry.row)
        entry.crowds, entry.trust = crowds_of(guard, rater, rating, entry.time, entry.purchase), rater.trust
        if 0 <= entry.time - opened <= guard.young_days * DAY:  # Where a log begins, every account looks new.
            entry.crowds &= ~(1 << YOUNG)
        entry.in_ring = rater.in_ring
        entry.pardoned, entry.lockstep = rating.ruling == Ruling.RELEASE, rating.marks & LOCKSTEP_MARK != 0
        entry.was_held = (rating.hold != 0 or entry.lockstep) and not entry.pardoned
    return len(entries) - free


@part
def _members(entries: np.ndarray, crowd: int) -> int:
    count = 0
    for k in range(len(entries)):
        count += in_crowd(entries[k], crowd)
    return count


@part
def _resolution(entries: np.ndarray) -> float:
    """The seconds that most of the times are rounded to."""
    timed = minutes = hours = days = 0
    for k in range(len(entries)):
        time = np.int64(entries[k].time)
        if time != NO_TIME:
            timed, minutes, hours = timed + 1, minutes + (time % 60 == 0), hours + (time % 3600 == 0)
            # Midnight depends on the zone, but is the same each day.
            days += time % 3600 == 0 and (time - entries[max(0, k - 1)].time) % DAY == 0
    half = timed / 2
    return DAY if days > half else 3600.0 if hours > half else 60.0 if minutes > half else 1.0


@part
def _describe(
    guard: Record, tables: ItemTables, item: Record, entries: np.ndarray, hindsight: bool, setting: Record
) -> None:
    here, elsewhere = tables.site.at[0], tables.site.at[1]
    for crowd in range(CROWDS):
        setting.crowd_shares[crowd] = crowd_share(here, elsewhere, crowd, _members(entries, crowd), len(entries))
    for k in range(BINS):
        setting.values[k] = value_share(here, elsewhere, k)
    setting.resolution, setting.older, setting.hindsight = _resolution(entries), item.ratings - len(entries), hindsight
    setting.closed_through = item.closed_through
    setting.chances = math.log(max(1.0, item.ratings / _TYPICAL_RATINGS))
    setting.bar = guard.evidence + (0.0 if hindsight else _HASTE)
    sees_launch = len(entries) > 0 and setting.older == 0 and entries[0].time > NO_TIME
    setting.launch_end = entries[0].time + guard.young_days * DAY if sees_launch else -math.inf


@part
def _excuse_if_not_sold(entries: np.ndarray, unverified_on_site: float) -> None:
    """An item with under half the site's share of buyers is given away, or sold elsewhere."""
    said = 0
    for entry in entries:
        said += entry.purchase != 0
    if 2 * (said - _members(entries, UNVERIFIED)) < said * (1 - unverified_on_site):
        for entry in entries:
            entry.crowds &= ~(1 << UNVERIFIED)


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
            entry.hold = Cause.LOCKSTEP * side_of(entry.bin)


@part
def _enforce(guard: Record, tables: ItemTables, item: Record, entries: np.ndarray, time: float) -> None:
    """Write the verdicts to the ledger, and rebuild the baseline from what is admitted."""
    rules = tables.rules
    item.reviewed_thin_share = _members(entries, THIN) / max(1, len(entries))
    item.voice = ordinary_voice(guard, entries)
    for k in range(BINS):
        item.baseline[k] = 0
    for entry in entries:
        rating = tables.ledger.at[entry.row]
        if rating.hold != entry.hold:
            restate(tables, entry.row, entry.hold, rating.ruling, rating.marks, time)
        by_trust = voice_on(guard, item, tables.raters.at[rating.user], rating)
        if by_trust != rating.by_trust:
            edit(tables.ledger, entry.row).by_trust = by_trust
            reweigh(tables, entry.row, weight_of(guard, tables, rating))
        if entry.hold == 0:
            for k in range(BINS):
                item.baseline[k] *= 1 - 1 / guard.memory
            item.baseline[entry.bin] += 1
    item.agreement, item.prior = agreement_of(rules, item), site_mean(tables)
    rescore(rules, item, time)
