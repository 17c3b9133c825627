"""A rating's arrival at its item."""

import math

from truestar.engine.moderation import ruling_for
from truestar.kernel.compiled import inlined
from truestar.kernel.ids import NONE
from truestar.kernel.index import find, point_to
from truestar.kernel.table import Record, append, edit
from truestar.tables.evidence import has_evidence, note_on_rating, says_anything, wipe_rating
from truestar.tables.ledger import announce, hear_of, is_held, recount, rescore, site_mean, stands, tally
from truestar.tables.partition import ItemPartition
from truestar.tables.records import BANNED_MARK, RETURNING_MARK, VOID_MARK, Ruling
from truestar.tables.risk import risk_of
from truestar.tables.rules import bin_of
from truestar.tables.scores import repeat_at, set_score, time_of, value_of


@inlined
def apply_rating(partition: ItemPartition, event: Record, offered: Record) -> None:
    """`offered` is the event's evidence."""
    tables = partition.tables
    earlier = find(partition.ledger_index, event.user, event.item)
    was_held, ruling, was = False, Ruling.NONE.value, 0.0
    is_evidenced = says_anything(offered) or has_evidence(tables.rating_evidence, earlier)
    if earlier != NONE:
        old = tables.ledger.at[earlier]
        was = time_of(tables.irregular, old)
        if event.time < was:
            return
        old_value = value_of(tables.irregular, old)
        if event.value == old_value or (math.isnan(event.value) and math.isnan(old_value)):
            # A repeat. Its time is kept only so that a late edit from in between cannot win.
            repeat_at(tables.irregular, edit(tables.ledger, earlier), event.time)
            if is_evidenced and stands(old):
                note_on_rating(partition, earlier, event.time, earlier, was, offered)
            return
        if stands(old):
            was_held = is_held(old)
            tally(tables, old, -1)
        edit(tables.ledger, earlier).marks |= VOID_MARK
        # A moderator's hold survives an edit; a release was for the value they saw.
        ruling = old.ruling if old.ruling != Ruling.RELEASE else ruling

    hear_of(tables, event)
    tables.raters.at[event.user].banned = event.banned
    item = edit(tables.items, event.item)
    if item.half_life != tables.rules.half_life:  # It is new, or the setting has changed.
        recount(tables, item)
    row = _enter(partition, event)
    rating = tables.ledger.at[row]
    rating.ruling = ruling if ruling != Ruling.NONE or item.latest_rule == NONE else ruling_for(partition, event)
    if stands(rating):
        if is_evidenced:
            note_on_rating(partition, row, event.time, earlier, was, offered)
        _judge(partition, event, row, was_held)
    else:
        if earlier != NONE:
            wipe_rating(partition, earlier)
        rescore(tables.rules, item, event.time)


@inlined
def _enter(partition: ItemPartition, event: Record) -> int:
    tables = partition.tables
    item, rater, row = tables.items.at[event.item], tables.raters.at[event.user], append(tables.ledger)
    rating = tables.ledger.at[row]
    rating.user, rating.item = event.user, event.item
    set_score(tables.irregular, rating, event.value, event.time)
    returning = event.time - event.until > tables.rules.idle_seconds
    rating.marks = BANNED_MARK * rater.banned | RETURNING_MARK * returning | VOID_MARK * math.isnan(event.value)
    rating.earlier_of_item, item.latest_rating = item.latest_rating, row
    rating.earlier_of_user, rater.latest_rating = rater.latest_rating, row
    item.arrivals += 1
    point_to(partition.ledger_index, row)
    return row


@inlined
def _judge(partition: ItemPartition, event: Record, row: int, was_held: bool) -> None:
    tables = partition.tables
    rules, rating = tables.rules, tables.ledger.at[row]
    item, rater = tables.items.at[rating.item], tables.raters.at[rating.user]
    rating.weight = 1.0
    partition.method.admit(tables, event, row)
    tally(tables, rating, 1)
    item.prior = site_mean(tables)
    if is_held(rating) or was_held:
        announce(tables, row, event.time)
    rescore(rules, item, event.time)
    partition.method.follow_up(tables, event, row)
    rating.arrival_risk = risk_of(rater.trust, bin_of(rules, event.value), item.thin_share, rating.hold != 0)
