"""A rating's arrival at its item."""

import math

from truestar.compiled import inlined, part
from truestar.engine.cases import close_case, open_case, report
from truestar.engine.index import find, point_to
from truestar.engine.ledger import announce, hear_of, is_held, rescore, site_mean, stands, tally
from truestar.engine.moderation import ruling_for
from truestar.engine.records import BANNED_MARK, RETURNING_MARK, STEPS, VOID_MARK, Cause, Ending, Flag, Ruling
from truestar.engine.rules import Mode, bin_of
from truestar.engine.scores import set_score, time_of, value_of
from truestar.engine.shard import Book, Shard
from truestar.engine.table import Record, append, edit
from truestar.events.batch import NONE
from truestar.guard.arrival import admit, follow_up
from truestar.guard.weights import risk_of, weight_by_trust, weight_of
from truestar.log import DAY
from truestar.methods.roburec import control_admission, has_calmed


@inlined
def apply_rating(shard: Shard, event: Record) -> None:
    book = shard.book
    earlier = find(shard.ledger_index, event.user, event.item)
    was_held, ruling = False, Ruling.NONE.value
    if earlier != NONE:
        old = book.ledger.at[earlier]
        if event.time < time_of(book.irregular, old):
            return
        old_value = value_of(book.irregular, old)
        if event.value == old_value or (math.isnan(event.value) and math.isnan(old_value)):
            # A repeat. Its time is kept only so that a late edit from in between cannot win.
            set_score(book.irregular, edit(book.ledger, earlier), event.value, event.time)
            return
        if stands(old):
            was_held = is_held(old)
            tally(book, old, -1)
        edit(book.ledger, earlier).marks |= VOID_MARK
        # A moderator's hold survives an edit; a release was for the value they saw.
        ruling = old.ruling if old.ruling != Ruling.RELEASE else ruling

    hear_of(book, event)
    book.raters.at[event.user].banned = event.banned
    item = edit(book.items, event.item)
    row = _enter(shard, event)
    rating = book.ledger.at[row]
    rating.ruling = ruling if ruling != Ruling.NONE or item.latest_rule == NONE else ruling_for(shard, event)
    if stands(rating):
        _judge(book, event, row, was_held)
    else:
        rescore(book.rules, item, event.time)


@inlined
def _enter(shard: Shard, event: Record) -> int:
    book = shard.book
    item, rater, row = book.items.at[event.item], book.raters.at[event.user], append(book.ledger)
    rating = book.ledger.at[row]
    rating.user, rating.item = event.user, event.item
    set_score(book.irregular, rating, event.value, event.time)
    returning = event.time - event.until > book.rules.guard[0].idle_days * DAY
    rating.marks = BANNED_MARK * rater.banned | RETURNING_MARK * returning | VOID_MARK * math.isnan(event.value)
    rating.earlier_of_item, item.latest_rating = item.latest_rating, row
    rating.earlier_of_user, rater.latest_rating = rater.latest_rating, row
    item.arrivals += 1
    point_to(shard.ledger_index, row)
    return row


@inlined
def _judge(book: Book, event: Record, row: int, was_held: bool) -> None:
    rules, rating = book.rules, book.ledger.at[row]
    item, rater = book.items.at[rating.item], book.raters.at[rating.user]
    rating.weight = 1.0
    if rules.mode == Mode.GUARD:
        rating.hold = admit(book, event, row)
        rating.by_trust = weight_by_trust(rules.guard[0], rater.trust) * STEPS
        rating.weight = weight_of(book, rating)
    elif rules.mode == Mode.ROBUREC:
        rating.hold = control_admission(rules, book.site.at[0], item, event, rating.earlier_of_user == NONE)
    elif rules.mode == Mode.REFINED and item.ratings > item.held:
        rating.weight = item.weight / (item.ratings - item.held)
    tally(book, rating, 1)
    item.prior = site_mean(book)
    if is_held(rating) or was_held:
        announce(book, row, event.time)
    rescore(rules, item, event.time)

    if rules.mode == Mode.GUARD:
        follow_up(book, event, row)
    elif rules.mode == Mode.ROBUREC and (rating.hold != 0 or item.flag == Flag.OPEN):
        _flag_overwhelmed(book, event, rating)
    rating.arrival_risk = risk_of(rater.trust, bin_of(rules, event.value), item.thin_share, rating.hold != 0)


@part
def _flag_overwhelmed(book: Book, event: Record, rating: Record) -> None:
    item = book.items.at[rating.item]
    overwhelmed = abs(rating.hold) == Cause.OVERWHELMED
    if item.flag != Flag.OPEN:
        if overwhelmed:
            open_case(book, rating.item, 1 if rating.hold > 0 else -1, Cause.OVERWHELMED, event.time).held = 1
            report(book, item, event.time)
        return
    case = edit(book.cases, item.case)
    if overwhelmed:
        case.held += 1
        case.until = event.time
    elif case.cause == Cause.OVERWHELMED and has_calmed(book.rules, item, case.direction):
        close_case(book, rating.item, Ending.OVER, event.time)
