"""Moderators' commands on ratings and accounts. They lie over the automatic holds, which stay underneath."""

import math

from truestar.engine.votes import pass_on_quality, refresh_weight, revise_vote, tally_vote
from truestar.events.batch import Kind
from truestar.kernel.compiled import part
from truestar.kernel.ids import NONE
from truestar.kernel.index import find
from truestar.kernel.table import Record, append, edit
from truestar.tables.evidence import wipe_rating, wipe_vote
from truestar.tables.ledger import rescore, restate, stands, tally
from truestar.tables.partition import ItemPartition
from truestar.tables.records import BANNED_MARK, DISMISSED_MARK, VOID_MARK, Ruling
from truestar.tables.scores import set_score, time_of


@part
def rule_on(partition: ItemPartition, row: int, ruling: int, dismissed: bool, time: float) -> bool:
    """Returns whether the rating stands and had another ruling."""
    rating = partition.tables.ledger.at[row]
    changed = stands(rating) and rating.ruling != ruling
    marks = rating.marks | DISMISSED_MARK if dismissed else rating.marks & ~DISMISSED_MARK
    restate(partition.tables, row, rating.hold, ruling, marks, time)
    refresh_weight(partition, row, time)
    return changed


@part
def restore_ruling(partition: ItemPartition, event: Record) -> None:
    """Also on a retraction, from which a hold passes to the user's next rating."""
    row = find(partition.ledger_index, event.user, event.item)
    if row != NONE:
        rule_on(partition, row, int(event.value), event.extra == 1, partition.tables.items.at[event.item].time)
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
def rule_on_ratings(partition: ItemPartition, event: Record) -> bool:
    """Hold, release or reopen one user's rating, or a period's. Returns whether any rating's ruling changed."""
    tables, changed = partition.tables, False
    ruling = Ruling.HOLD.value if event.kind == Kind.HOLD else Ruling.RELEASE.value
    item = edit(tables.items, event.item)
    if event.kind == Kind.REOPEN:  # A review may have dropped the hold beneath a release, so another is due.
        ruling, item.refined_at = Ruling.NONE.value, 0
    if event.user != NONE:
        row = find(partition.ledger_index, event.user, event.item)
        if row != NONE:
            changed = rule_on(partition, row, ruling, False, event.time)
        if event.kind == Kind.REOPEN:  # It also ends a hold that awaits the user's next rating.
            changed = changed or ruling_for(partition, event) != Ruling.NONE
            if row != NONE:
                edit(tables.ledger, row).ruling = ruling
        elif row != NONE and stands(tables.ledger.at[row]):
            return changed
    else:
        row = item.latest_rating
        while row != NONE:
            if event.since <= time_of(tables.irregular, tables.ledger.at[row]) <= event.until:
                changed = rule_on(partition, row, ruling, False, event.time) or changed
            row = tables.ledger.at[row].earlier_of_item
    row = append(partition.rulings)
    rule = partition.rulings.at[row]
    rule.user, rule.since, rule.until, rule.ruling = event.user, event.since, event.until, ruling
    rule.earlier_of_item, item.latest_rule = item.latest_rule, row
    return changed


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
        wipe_rating(partition, row)
        row = rating.earlier_of_user
    row = rater.latest_vote
    while row != NONE:
        revise_vote(partition, row, math.nan, 0.0, event.time)
        partition.votes.at[row].time = 0.0
        wipe_vote(partition, row)
        row = partition.votes.at[row].earlier_of_user
    rater.since, rater.in_ring = 0.0, False
