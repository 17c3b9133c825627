"""The item step's kernel: hand each event to its handler, in order."""

import math

import numpy as np

from truestar.engine.moderation import ban_or_unban, erase, restore_ruling, rule_on_ratings
from truestar.engine.ratings import apply_rating
from truestar.engine.verdicts import reopen, settle_flag
from truestar.engine.votes import apply_vote, apply_vote_weight
from truestar.events.batch import FIRST_MODERATION, FIRST_REFINEMENT, Kind
from truestar.kernel.compiled import inlined, lean, part
from truestar.kernel.ids import NONE
from truestar.kernel.index import expect, find
from truestar.kernel.prefetch import AHEAD, prefetch
from truestar.kernel.table import Record, append, edit
from truestar.tables.cases import apply_detection
from truestar.tables.ledger import hear_of, recount, rescore, reweigh, stands
from truestar.tables.partition import ItemPartition, ItemTables
from truestar.tables.records import ECHO_MARK, LOCKSTEP_MARK, WEIGHED_MARK

_CACHE_LINE = 64


@inlined
def _open_rows(tables: ItemTables, event: Record) -> None:
    while tables.raters.size[0] <= max(event.user, event.author):
        rater = tables.raters.at[append(tables.raters)]
        rater.latest_rating = rater.latest_vote = rater.latest_review = NONE
    while tables.items.size[0] <= event.item:
        item = tables.items.at[append(tables.items)]
        item.reputation = item.published = item.released = item.agreement = item.trust = math.nan
        item.latest_rating = item.latest_rule = item.case = item.closed_through = item.undecided_after = NONE
        item.push = item.nuke = 1.0


@inlined
def _expect(partition: ItemPartition, event: Record) -> None:
    tables = partition.tables
    expect(partition.ledger_index, event.user, event.item)
    prefetch(tables.raters.at, event.user)
    for byte in range(0, tables.items.at.itemsize, _CACHE_LINE):
        prefetch(tables.items.at, event.item, byte)


@part
def _mark_rating(partition: ItemPartition, event: Record) -> None:
    tables, row = partition.tables, find(partition.ledger_index, event.user, event.item)
    if row == NONE or not stands(tables.ledger.at[row]):
        return
    rating, item = edit(tables.ledger, row), edit(tables.items, event.item)
    if event.kind != Kind.RATING_WEIGHT:
        mark = LOCKSTEP_MARK if event.kind == Kind.LOCKSTEP else ECHO_MARK
        rating.marks = rating.marks | mark if event.value else rating.marks & (255 - mark)
    else:
        reweigh(tables, row, event.value)
        rating.marks |= WEIGHED_MARK
        rescore(tables.rules, item, item.time)


@part
def _apply_to_user(partition: ItemPartition, event: Record) -> None:
    if event.kind == Kind.STANDING:
        # The pass saw an older state; an account that has rated since is already known better.
        if event.activity >= partition.tables.raters.at[event.user].activity:
            hear_of(partition.tables, event)
    elif event.kind == Kind.ERASE:
        erase(partition, event)
    elif event.kind == Kind.BAN or event.kind == Kind.UNBAN:
        ban_or_unban(partition, event)


@part
def _moderate_item(partition: ItemPartition, event: Record) -> bool:
    """Returns whether the command changed anything."""
    names_ratings = event.user != NONE or event.since > -math.inf or event.until < math.inf
    if event.kind == Kind.CONFIRM or event.kind == Kind.DISMISS:
        changed = settle_flag(partition, event)
    elif event.kind == Kind.REOPEN and not names_ratings:
        changed = reopen(partition, event)
    else:
        changed = rule_on_ratings(partition, event)
    if changed:
        item = edit(partition.tables.items, event.item)
        recount(partition.tables, item)
        rescore(partition.tables.rules, item, item.time)
    return changed


@part
def _apply_to_item(partition: ItemPartition, event: Record) -> None:
    tables = partition.tables
    item = edit(tables.items, event.item)
    if event.kind == Kind.ITEM_RELEASED:
        item.released = event.since
    elif event.kind == Kind.ITEM_CATEGORY:
        item.category = event.extra + 1
    elif event.kind == Kind.TARGET:
        item.ring = event.extra
    elif event.kind == Kind.REVIEW:
        item.refined_at = item.arrivals
        partition.method.review(tables, event.item)
        recount(tables, item)
    elif event.kind == Kind.DETECTED:
        apply_detection(tables, event)
    elif event.user != NONE and event.kind == Kind.RULING:
        restore_ruling(partition, event)
    elif event.user != NONE and event.kind == Kind.VOTE_WEIGHT:
        apply_vote_weight(partition, event)
    elif event.user != NONE and (
        event.kind == Kind.LOCKSTEP or event.kind == Kind.ECHO or event.kind == Kind.RATING_WEIGHT
    ):
        _mark_rating(partition, event)


@lean
def apply_to_items(partition: ItemPartition, events: np.ndarray, evidence: np.ndarray, effects: np.ndarray) -> int:
    """Apply events while the decisions table has room for the worst case. Returns how many.

    `evidence` has a row for each event, or one empty row for all.
    For each command on an item, `effects` is set to whether it changed anything.
    """
    tables = partition.tables
    for k in range(len(events)):
        if len(tables.decisions.at) - tables.decisions.size[0] < tables.ledger.size[0] + 2:
            return k
        event = events[k]
        _expect(partition, events[min(k + AHEAD, len(events) - 1)])
        _open_rows(tables, event)
        if event.kind == Kind.RATING:
            apply_rating(partition, event, evidence[min(k, len(evidence) - 1)])
        elif event.kind == Kind.VOTE:
            apply_vote(partition, event, evidence[min(k, len(evidence) - 1)])
        elif event.item != NONE and FIRST_MODERATION <= event.kind < FIRST_REFINEMENT:
            effects[k] = _moderate_item(partition, event)
        elif event.item != NONE:
            _apply_to_item(partition, event)
        elif event.user != NONE:
            _apply_to_user(partition, event)
    return len(events)
