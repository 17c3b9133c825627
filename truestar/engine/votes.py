"""Helpfulness votes, and the review quality that they add up to."""

import math

from truestar.kernel.compiled import inlined, part
from truestar.kernel.ids import NONE
from truestar.kernel.index import find, point_to
from truestar.kernel.table import Record, append, edit
from truestar.tables.evidence import note_on_vote, says_anything, wipe_vote
from truestar.tables.ledger import hear_of, stands
from truestar.tables.partition import ItemPartition


@inlined
def tally_vote(partition: ItemPartition, vote: Record, sign: int) -> None:
    if not (math.isnan(vote.value) or partition.tables.raters.at[vote.user].banned):
        review = edit(partition.tables.reviews, vote.review)
        review.votes += sign
        review.weight += sign * vote.weight
        review.total += sign * vote.weight * vote.value


@inlined
def refresh_weight(partition: ItemPartition, row: int, time: float) -> None:
    if row != NONE and stands(partition.tables.ledger.at[row]):
        partition.method.reweigh(partition.tables, row, time)


@inlined
def pass_on_quality(partition: ItemPartition, review: Record, time: float) -> None:
    refresh_weight(partition, find(partition.ledger_index, review.user, review.item), time)


@inlined
def revise_vote(partition: ItemPartition, row: int, value: float, weight: float, time: float) -> None:
    vote = edit(partition.votes, row)
    tally_vote(partition, vote, -1)
    vote.value, vote.weight = value, weight
    tally_vote(partition, vote, 1)
    pass_on_quality(partition, partition.tables.reviews.at[vote.review], time)


@inlined
def apply_vote(partition: ItemPartition, event: Record, offered: Record) -> None:
    tables = partition.tables
    if event.user == event.author:
        return
    review = find(tables.review_index, event.author, event.item)
    if review == NONE:
        review = append(tables.reviews)
        voted_on, author = tables.reviews.at[review], edit(tables.raters, event.author)
        voted_on.user, voted_on.item, voted_on.latest_vote = event.author, event.item, NONE
        voted_on.earlier_of_user, author.latest_review = author.latest_review, review
        point_to(tables.review_index, review)
    row = find(partition.vote_index, event.user, review)
    if row == NONE:
        hear_of(tables, event)
        voter, row = tables.raters.at[event.user], append(partition.votes)
        voter.banned = event.banned
        vote = partition.votes.at[row]
        vote.user, vote.review, vote.value, vote.time = event.user, review, math.nan, event.time
        vote.weight = partition.method.weigh_vote(voter)
        vote.earlier_of_user, voter.latest_vote = voter.latest_vote, row
        voted_on = edit(tables.reviews, review)
        vote.earlier_of_review, voted_on.latest_vote = voted_on.latest_vote, row
        point_to(partition.vote_index, row)
    vote = partition.votes.at[row]
    if event.time >= vote.time:
        vote.time = event.time
        revise_vote(partition, row, event.value, vote.weight, event.time)
        if math.isnan(event.value):
            wipe_vote(partition, row)
        elif says_anything(offered):
            note_on_vote(partition, row, offered)


@part
def apply_vote_weight(partition: ItemPartition, event: Record) -> None:
    review = NONE if event.author == NONE else find(partition.tables.review_index, event.author, event.item)
    row = NONE if review == NONE else find(partition.vote_index, event.user, review)
    if row != NONE:
        revise_vote(
            partition, row, partition.votes.at[row].value, event.value, partition.tables.items.at[event.item].time
        )
