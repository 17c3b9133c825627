"""Moderators' commands. They lie over the automatic holds, which stay as they are underneath."""

import math

from truestar.compiled import inlined, part
from truestar.engine.cases import close_case
from truestar.engine.index import find
from truestar.engine.ledger import rescore, restate, stands, tally
from truestar.engine.records import BANNED_MARK, VOID_MARK, Ending, Flag, Ruling
from truestar.engine.scores import set_score, time_of
from truestar.engine.shard import Shard
from truestar.engine.table import Record, append, edit
from truestar.engine.votes import pass_on_quality, revise_vote, tally_vote
from truestar.events.batch import NONE, Kind
from truestar.guard.weights import refresh_weight


@inlined
def _rule_on(shard: Shard, row: int, ruling: int, time: float) -> None:
    rating = shard.book.ledger.at[row]
    restate(shard.book, row, rating.hold, ruling, rating.marks, time)
    refresh_weight(shard.book, row, time)


@part
def restore_ruling(shard: Shard, event: Record) -> None:
    """Also on a retraction, from which a hold passes to the user's next rating."""
    row = find(shard.ledger_index, event.user, event.item)
    if row != NONE:
        _rule_on(shard, row, int(event.value), shard.book.items.at[event.item].time)
        edit(shard.book.ledger, row).ruling = int(event.value)


@part
def ruling_for(shard: Shard, rating: Record) -> int:
    """The latest ruling that was waiting for an arriving rating."""
    row = shard.book.items.at[rating.item].latest_rule
    while row != NONE:
        rule = shard.rulings.at[row]
        if rule.user == rating.user or (rule.user == NONE and rule.since <= rating.time <= rule.until):
            return rule.ruling
        row = rule.earlier_of_item
    return Ruling.NONE.value


@part
def settle_flag(shard: Shard, event: Record) -> None:
    """Confirm or dismiss an item's latest case, and with it the ratings that it holds."""
    book, confirm = shard.book, event.kind == Kind.CONFIRM
    item = edit(book.items, event.item)
    if item.case == NONE:
        return
    case, row = edit(book.cases, item.case), item.latest_rating
    while row > case.after_row:
        rating = book.ledger.at[row]
        if rating.ruling == Ruling.CONFIRMED or (rating.hold != 0 and rating.ruling == Ruling.NONE):
            _rule_on(shard, row, Ruling.CONFIRMED.value if confirm else Ruling.RELEASE.value, event.time)
        elif confirm and rating.hold != 0 and case.ending == Ending.DISMISSED:
            _rule_on(shard, row, Ruling.CONFIRMED.value, event.time)
        row = rating.earlier_of_item
    case.confirmed = confirm
    if not confirm:
        item.push = item.nuke = 1.0
        if item.flag != Flag.DOWN:
            close_case(book, event.item, Ending.DISMISSED, event.time)


@part
def hold_or_release(shard: Shard, event: Record) -> None:
    book, ruling = shard.book, Ruling.HOLD.value if event.kind == Kind.HOLD else Ruling.RELEASE.value
    item = edit(book.items, event.item)
    if event.user != NONE:
        row = find(shard.ledger_index, event.user, event.item)
        if row != NONE and stands(book.ledger.at[row]):
            _rule_on(shard, row, ruling, event.time)
            return
    else:
        row = item.latest_rating
        while row != NONE:
            if event.since <= time_of(book.irregular, book.ledger.at[row]) <= event.until:
                _rule_on(shard, row, ruling, event.time)
            row = book.ledger.at[row].earlier_of_item
    row = append(shard.rulings)
    rule = shard.rulings.at[row]
    rule.user, rule.since, rule.until, rule.ruling = event.user, event.since, event.until, ruling
    rule.earlier_of_item, item.latest_rule = item.latest_rule, row


@part
def ban_or_unban(shard: Shard, event: Record) -> None:
    book, ban = shard.book, event.kind == Kind.BAN
    rater = edit(book.raters, event.user)
    if rater.banned == ban:
        return
    row = rater.latest_rating
    while row != NONE:
        rating = book.ledger.at[row]
        marks = rating.marks | BANNED_MARK if ban else rating.marks & ~BANNED_MARK
        restate(book, row, rating.hold, rating.ruling, marks, event.time)
        row = rating.earlier_of_user
    # Votes are tallied only while their voter is not banned.
    rater.banned, row = False, rater.latest_vote
    while row != NONE:
        vote = shard.votes.at[row]
        tally_vote(shard, vote, -1 if ban else 1)
        pass_on_quality(shard, book.reviews.at[vote.review], event.time)
        row = vote.earlier_of_user
    rater.banned = ban


@part
def erase(shard: Shard, event: Record) -> None:
    """Blank an account's ratings and votes. The step then forgets its id."""
    book = shard.book
    rater = edit(book.raters, event.user)
    row = rater.latest_rating
    while row != NONE:
        rating = edit(book.ledger, row)
        if stands(rating):
            tally(book, rating, -1)
            rescore(book.rules, book.items.at[rating.item], event.time)
        rating.marks |= VOID_MARK
        set_score(book.irregular, rating, math.nan, 0.0)
        row = rating.earlier_of_user
    row = rater.latest_vote
    while row != NONE:
        revise_vote(shard, row, math.nan, 0.0, event.time)
        shard.votes.at[row].time = 0.0
        row = shard.votes.at[row].earlier_of_user
    rater.since, rater.in_ring = 0.0, False
