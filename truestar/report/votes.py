"""The votes on a review, and those that an account has cast."""

import numpy as np

from truestar.events.log import NO_TIME
from truestar.kernel.ids import NONE
from truestar.report.chains import locate, raters_named, reviews_of
from truestar.report.lists import Page
from truestar.report.lookup import Lookup
from truestar.report.partition import Partition
from truestar.report.views import CastVote, Votes
from truestar.tables.erasures import ERASED_TEXT


def votes_on(lookup: Lookup, item: str, author: str, page: Page) -> Votes | None:
    """Latest first. None for an unknown item."""
    partition, code = locate(lookup.state.items, "item", item)
    if code == NONE:
        return None
    (review,) = reviews_of(partition, raters_named(partition, [author]), np.array([code]))
    votes = partition.chain(int(review["latest_vote"]), "earlier_of_review", lookup.depth, "votes")
    return latest_votes([(partition, votes)], page)


def votes_by(lookup: Lookup, voter: str, page: Page) -> Votes | None:
    """Latest first. None for an unknown account."""
    if locate(lookup.state.users, "user", voter)[1] == NONE:
        return None
    partitions, depth = lookup.state.items, max(1, lookup.depth // len(lookup.state.items))
    return latest_votes([(one, cast_by(one, raters_named(one, [voter])[0], depth)) for one in partitions], page)


def cast_by(partition: Partition, rater: np.void, depth: int) -> np.ndarray:
    return partition.chain(int(rater["latest_vote"]), "earlier_of_user", depth, "votes")


def latest_votes(found: list[tuple[Partition, np.ndarray]], page: Page) -> Votes:
    """One page of some partitions' rows of `votes`."""
    standing = [votes[~np.isnan(votes["value"])] for _, votes in found]
    votes, homes = np.concatenate(standing), np.repeat(np.arange(len(found)), list(map(len, standing)))
    chosen = np.argsort(-votes["time"], kind="stable")[page.offset : page.offset + page.limit]
    votes, shown = votes[chosen], homes[chosen]
    views = {home: iter(_named(found[home][0], votes[shown == home])) for home in set(shown.tolist())}
    return Votes(len(homes), [next(views[home]) for home in shown.tolist()])


def _named(partition: Partition, votes: np.ndarray) -> list[CastVote]:
    reviews, banned = partition.rows("reviews", votes["review"]), partition.rows("raters", votes["user"])["banned"]
    voters, authors = (partition.texts("user", rows["user"]) for rows in (votes, reviews))
    values, weights = (column.astype(float).round(4).tolist() for column in (votes["value"], votes["weight"] * ~banned))
    times = [None if time == NO_TIME else time for time in votes["time"].tolist()]
    authors = [author or ERASED_TEXT for author in authors]
    return list(map(CastVote, voters, authors, partition.texts("item", reviews["item"]), values, times, weights))
