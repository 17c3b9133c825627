"""Moderators' commands. They lie over the automatic holds, which stay as they are underneath."""

import math

from truestar.engine.votes import pass_on_quality, refresh_weight, revise_vote, tally_vote
from truestar.events.batch import Kind
from truestar.kernel.compiled import inlined, part
from truestar.kernel.ids import NONE
from truestar.kernel.index import find
from truestar.kernel.table import Record, append, edit
from truestar.tables.cases import close_case, end_watch, keep_flag_up, open_case, report
from truestar.tables.ledger import rescore, restate, stands, tally
from truestar.tables.partition import ItemPartition
from truestar.tables.records import BANNED_MARK, VOID_MARK, WATCHED_MARK, Ending, FlagState, Ruling
from truestar.tables.scores import set_score, time_of


@inlined
def _rule_on(partition: ItemPartition, row: int, ruling: int, time: float) -> None:
    rating = partition.tables.ledger.at[row]
    restate(partition.tables, row, rating.hold, ruling, rating.marks, time)
    refresh_weight(partition, row, time)


@part
def restore_ruling(partition: ItemPartition, event: Record) -> None:
    """Also on a retraction, from which a hold passes to the user's next rating."""
    row = find(partition.ledger_index, event.user, event.item)
    if row != NONE:
        _rule_on(partition, row, int(event.value), partition.tables.items.at[event.item].time)
        edit(partition.tables.ledger, row).ruling = int(event.value)


@part
def ruling_for(partition: ItemPartition, rating: Record) -> int:
    """The latest ruling that was waiting for an arriving rating."""
    row = partition.tables.items.at[rating.item].latest_rule
    while row != NONE:
        rule = partition.rulings.at[row]
        if rule.user == rating.user or (rule.user == NONE and rule.since <= rating.time <= rule.until):
            return rule.ruling
        row = rule.earlier_of_item
    return Ruling.NONE.value


@part
def _settle_watch(partition: ItemPartition, event: Record) -> None:
    """Confirmed, a watch becomes a case with its ratings held. Dismissed, its ratings are vouched for."""
    tables, confirm = partition.tables, event.kind == Kind.CONFIRM
    item = tables.items.at[event.item]
    row = item.latest_rating
    while row != NONE:
        rating = tables.ledger.at[row]
        if rating.marks & WATCHED_MARK:
            restate(tables, row, rating.hold, rating.ruling, rating.marks & ~WATCHED_MARK, event.time)
            if rating.ruling == Ruling.NONE:
                _rule_on(partition, row, Ruling.CONFIRMED.value if confirm else Ruling.RELEASE.value, event.time)
        row = rating.earlier_of_item
    if confirm:
        open_case(tables, event.item, 0, 0, 0.0)
        tables.cases.at[item.case] = tables.watches.at[item.watch]
        tables.cases.at[item.case].confirmed = True
        report(tables, item, event.time)
        keep_flag_up(tables, event.item)
    end_watch(tables, item, Ending.OVER if confirm else Ending.DISMISSED)


@part
def settle_flag(partition: ItemPartition, event: Record) -> None:
    """Confirm or dismiss an item's latest case, and with it the ratings that it holds; or else its watch."""
    tables, confirm = partition.tables, event.kind == Kind.CONFIRM
    item = edit(tables.items, event.item)
    if item.watching and item.flag == FlagState.DOWN:
        _settle_watch(partition, event)
        return
    if item.case == NONE:
        return
    case, row = edit(tables.cases, item.case), item.latest_rating
    while row > case.after_row:
        rating = tables.ledger.at[row]
        if rating.ruling == Ruling.CONFIRMED or (rating.hold != 0 and rating.ruling == Ruling.NONE):
            _rule_on(partition, row, Ruling.CONFIRMED.value if confirm else Ruling.RELEASE.value, event.time)
        elif confirm and rating.hold != 0 and case.ending == Ending.DISMISSED:
            _rule_on(partition, row, Ruling.CONFIRMED.value, event.time)
        row = rating.earlier_of_item
    case.confirmed = confirm
    if not confirm:
        partition.method.dismiss(item)
        if item.flag != FlagState.DOWN:
            close_case(tables, event.item, Ending.DISMISSED, event.time)


@part
def hold_or_release(partition: ItemPartition, event: Record) -> None:
    tables, ruling = partition.tables, Ruling.HOLD.value if event.kind == Kind.HOLD else Ruling.RELEASE.value
    item = edit(tables.items, event.item)
    if event.user != NONE:
        row = find(partition.ledger_index, event.user, event.item)
        if row != NONE and stands(tables.ledger.at[row]):
            _rule_on(partition, row, ruling, event.time)
            return
    else:
        row = item.latest_rating
        while row != NONE:
            if event.since <= time_of(tables.irregular, tables.ledger.at[row]) <= event.until:
                _rule_on(partition, row, ruling, event.time)
            row = tables.ledger.at[row].earlier_of_item
    row = append(partition.rulings)
    rule = partition.rulings.at[row]
    rule.user, rule.since, rule.until, rule.ruling = event.user, event.since, event.until, ruling
    rule.earlier_of_item, item.latest_rule = item.latest_rule, row


@part
def ban_or_unban(partition: ItemPartition, event: Record) -> None:
    tables, ban = partition.tables, event.kind == Kind.BAN
    rater = edit(tables.raters, event.user)
    if rater.banned == ban:
        return
    row = rater.latest_rating
    while row != NONE:
        rating = tables.ledger.at[row]
        marks = rating.marks | BANNED_MARK if ban else rating.marks & ~BANNED_MARK
        restate(tables, row, rating.hold, rating.ruling, marks, event.time)
        row = rating.earlier_of_user
    # Votes are tallied only while their voter is not banned.
    rater.banned, row = False, rater.latest_vote
    while row != NONE:
        vote = partition.votes.at[row]
        tally_vote(partition, vote, -1 if ban else 1)
        pass_on_quality(partition, tables.reviews.at[vote.review], event.time)
        row = vote.earlier_of_user
    rater.banned = ban


@part
def erase(partition: ItemPartition, event: Record) -> None:
    """Blank an account's ratings and votes. The step then forgets its id."""
    tables = partition.tables
    rater = edit(tables.raters, event.user)
    row = rater.latest_rating
    while row != NONE:
        rating = edit(tables.ledger, row)
        if stands(rating):
            tally(tables, rating, -1)
            rescore(tables.rules, tables.items.at[rating.item], event.time)
        rating.marks |= VOID_MARK
        set_score(tables.irregular, rating, math.nan, 0.0)
        row = rating.earlier_of_user
    row = rater.latest_vote
    while row != NONE:
        revise_vote(partition, row, math.nan, 0.0, event.time)
        partition.votes.at[row].time = 0.0
        row = partition.votes.at[row].earlier_of_user
    rater.since, rater.in_ring = 0.0, False
