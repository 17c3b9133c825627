"""The item step's kernel: hand each event to its handler, in order."""

import math

import numpy as np

from truestar.compiled import inlined, lean, part
from truestar.engine.cases import apply_detection
from truestar.engine.index import expect, find
from truestar.engine.ledger import hear_of, rescore, reweigh, stands
from truestar.engine.moderation import ban_or_unban, erase, hold_or_release, restore_ruling, settle_flag
from truestar.engine.prefetch import AHEAD, prefetch
from truestar.engine.ratings import apply_rating
from truestar.engine.records import LOCKSTEP_MARK, WEIGHED_MARK
from truestar.engine.shard import Book, Shard
from truestar.engine.table import Record, append, edit
from truestar.engine.votes import apply_vote, apply_vote_weight
from truestar.events.batch import NONE, Kind
from truestar.guard.review import review

_CACHE_LINE = 64


@inlined
def _open_rows(book: Book, event: Record) -> None:
    while book.raters.size[0] <= max(event.user, event.author):
        rater = book.raters.at[append(book.raters)]
        rater.latest_rating = rater.latest_vote = NONE
    while book.items.size[0] <= event.item:
        item = book.items.at[append(book.items)]
        item.reputation = item.published = item.released = item.agreement = item.trust = math.nan
        item.latest_rating = item.latest_rule = item.case = item.closed_through = NONE
        item.push = item.nuke = 1.0


@inlined
def _expect(shard: Shard, event: Record) -> None:
    book = shard.book
    expect(shard.ledger_index, event.user, event.item)
    prefetch(book.raters.at, event.user)
    for byte in range(0, book.items.at.itemsize, _CACHE_LINE):
        prefetch(book.items.at, event.item, byte)


@part
def _mark_rating(shard: Shard, event: Record) -> None:
    book, row = shard.book, find(shard.ledger_index, event.user, event.item)
    if row == NONE or not stands(book.ledger.at[row]):
        return
    rating, item = edit(book.ledger, row), edit(book.items, event.item)
    if event.kind == Kind.LOCKSTEP:
        rating.marks = rating.marks | LOCKSTEP_MARK if event.value else rating.marks & ~LOCKSTEP_MARK
    else:
        reweigh(book, row, event.value)
        rating.marks |= WEIGHED_MARK
        rescore(book.rules, item, item.time)


@part
def _apply_to_user(shard: Shard, event: Record) -> None:
    if event.kind == Kind.STANDING:
        # The pass saw an older state; an account that has rated since is already known better.
        if event.activity >= shard.book.raters.at[event.user].activity:
            hear_of(shard.book, event)
    elif event.kind == Kind.ERASE:
        erase(shard, event)
    elif event.kind == Kind.BAN or event.kind == Kind.UNBAN:
        ban_or_unban(shard, event)


@part
def _apply_to_item(shard: Shard, event: Record) -> None:
    book = shard.book
    item = edit(book.items, event.item)
    if event.kind == Kind.ITEM_RELEASED:
        item.released = event.since
    elif event.kind == Kind.CONFIRM or event.kind == Kind.DISMISS:
        settle_flag(shard, event)
    elif event.kind == Kind.HOLD or event.kind == Kind.RELEASE:
        hold_or_release(shard, event)
    elif event.kind == Kind.REVIEW:
        item.refined_at = item.arrivals
        review(book, event.item, item.arrivals, True, item.time)
    elif event.kind == Kind.DETECTED:
        apply_detection(book, event)
    elif event.user != NONE and event.kind == Kind.RULING:
        restore_ruling(shard, event)
    elif event.user != NONE and event.kind == Kind.VOTE_WEIGHT:
        apply_vote_weight(shard, event)
    elif event.user != NONE and (event.kind == Kind.LOCKSTEP or event.kind == Kind.RATING_WEIGHT):
        _mark_rating(shard, event)


@lean
def apply_to_shard(shard: Shard, events: np.ndarray) -> int:
    """Apply events while the decisions table has room for the worst case. Returns how many."""
    book = shard.book
    for k in range(len(events)):
        if len(book.decisions.at) - book.decisions.size[0] < book.ledger.size[0] + 2:
            return k
        event = events[k]
        _expect(shard, events[min(k + AHEAD, len(events) - 1)])
        _open_rows(book, event)
        if event.kind == Kind.RATING:
            apply_rating(shard, event)
        elif event.kind == Kind.VOTE:
            apply_vote(shard, event)
        elif event.item != NONE:
            _apply_to_item(shard, event)
        elif event.user != NONE:
            _apply_to_user(shard, event)
    return len(events)
