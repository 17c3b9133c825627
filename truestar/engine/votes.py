"""Helpfulness votes, and the review quality that they add up to."""

import math

from truestar.compiled import inlined, part
from truestar.engine.index import find, point_to
from truestar.engine.ledger import hear_of
from truestar.engine.rules import Mode
from truestar.engine.shard import Shard
from truestar.engine.table import Record, append, edit
from truestar.events.batch import NONE
from truestar.guard.weights import refresh_weight, vote_weight_of


@inlined
def tally_vote(shard: Shard, vote: Record, sign: int) -> None:
    if not (math.isnan(vote.value) or shard.book.raters.at[vote.user].banned):
        review = edit(shard.book.reviews, vote.review)
        review.weight += sign * vote.weight
        review.total += sign * vote.weight * vote.value


@inlined
def pass_on_quality(shard: Shard, review: Record, time: float) -> None:
    refresh_weight(shard.book, find(shard.ledger_index, review.user, review.item), time)


@inlined
def revise_vote(shard: Shard, row: int, value: float, weight: float, time: float) -> None:
    vote = edit(shard.votes, row)
    tally_vote(shard, vote, -1)
    vote.value, vote.weight = value, weight
    tally_vote(shard, vote, 1)
    pass_on_quality(shard, shard.book.reviews.at[vote.review], time)


@inlined
def apply_vote(shard: Shard, event: Record) -> None:
    book = shard.book
    if event.user == event.author:
        return
    review = find(book.review_index, event.author, event.item)
    if review == NONE:
        review = append(book.reviews)
        book.reviews.at[review].user, book.reviews.at[review].item = event.author, event.item
        point_to(book.review_index, review)
    row = find(shard.vote_index, event.user, review)
    if row == NONE:
        hear_of(book, event)
        voter, row = book.raters.at[event.user], append(shard.votes)
        voter.banned = event.banned
        vote = shard.votes.at[row]
        vote.user, vote.review, vote.value, vote.time = event.user, review, math.nan, event.time
        vote.weight = vote_weight_of(book.rules.guard[0], voter) if book.rules.mode == Mode.GUARD else 1.0
        vote.earlier_of_user, voter.latest_vote = voter.latest_vote, row
        point_to(shard.vote_index, row)
    vote = shard.votes.at[row]
    if event.time >= vote.time:
        vote.time = event.time
        revise_vote(shard, row, event.value, vote.weight, event.time)


@part
def apply_vote_weight(shard: Shard, event: Record) -> None:
    review = NONE if event.author == NONE else find(shard.book.review_index, event.author, event.item)
    row = NONE if review == NONE else find(shard.vote_index, event.user, review)
    if row != NONE:
        revise_vote(shard, row, shard.votes.at[row].value, event.value, shard.book.items.at[event.item].time)
