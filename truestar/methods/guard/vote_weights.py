"""The worth of each vote on a review: nothing for a ring's, a faction's or a twin's, and less for a follower's."""

from typing import NamedTuple

import numpy as np
import polars as pl

from truestar.events.log import TOP_VOTE, Log
from truestar.methods.guard.factions import FEWEST_REVIEWS, find_factions, weigh_throwaways
from truestar.methods.guard.followers import weigh_followers
from truestar.methods.guard.rings.opinions import APPROVAL, of_votes, stars_of
from truestar.methods.guard.rings.search import find_rings
from truestar.methods.user2vec import cosines, embed
from truestar.settings import Settings

TWIN_SHARE = 0.5
"""Share of a review's votes that twins must cast: a few friends among many readers change little."""


class VoteFindings(NamedTuple):
    weight: np.ndarray  # per vote
    crews: list[np.ndarray]  # the log's user codes


def inspect_votes(log: Log, settings: Settings) -> VoteFindings:
    """Test for factions, throwaway accounts, twins, lockstep and followers."""
    votes = _table(log)
    factional, crews = find_factions(votes, settings.rings)
    weight = weigh_throwaways(votes, settings.rings) * ~(factional | _from_twins(log, votes, settings))
    graph = of_votes(log)
    for ring in find_rings(graph, settings.rings):
        weight[ring.rows] = 0
        crews.append(graph.log_user[ring.members])
    return VoteFindings(weight * weigh_followers(log, weight > 0, settings.rings), crews)


def weigh_members(log: Log, ring: np.ndarray, settings: Settings) -> np.ndarray:
    """Per vote. A ring's votes for its own members count for nothing, and its other votes for little."""
    voter, author = ring[log.votes.voter], ring[log.votes.author]
    return np.where(voter > 0, (1 - settings.rings.ring_cost) * (voter != author), 1)


def boosted_ratings(log: Log, ring: np.ndarray, settings: Settings) -> np.ndarray:
    """Per rating: its author's own ring voted it up, and other members rated the item the same way."""
    votes = log.votes
    boosts = votes.take((ring[votes.voter] > 0) & (ring[votes.voter] == ring[votes.author]) & (votes.value >= APPROVAL))
    praised = pl.DataFrame({"user": boosts.author, "item": boosts.item}).group_by("user", "item").len()
    rows = np.flatnonzero(ring[log.ratings.user])
    own = log.ratings.take(rows)
    ratings = pl.DataFrame({"row": rows, "user": own.user, "item": own.item, "ring": ring[own.user]})
    found = (
        ratings.with_columns(side=_sides(log)[rows])
        .join(praised.filter(pl.col("len") >= settings.rings.min_faction), on=["user", "item"], how="semi")
        .filter(pl.col("side") != 0, pl.len().over("ring", "item", "side") >= settings.rings.min_accounts)
    )
    boosted = np.zeros(len(log.ratings.user), bool)
    boosted[found["row"].to_numpy()] = True
    return boosted


def _sides(log: Log) -> np.ndarray:
    return np.sign(np.rint(stars_of(log))).astype(np.int8)


def _table(log: Log) -> pl.DataFrame:
    """The votes, with the side that voter and author each took in rating the item."""
    voter, author, item, value, _ = log.votes
    votes = pl.DataFrame({"voter": voter, "author": author, "item": item, "approves": value >= APPROVAL})
    sides = pl.DataFrame({"user": log.ratings.user, "item": log.ratings.item, "side": _sides(log)})
    for role in ("voter", "author"):
        theirs = sides.rename({"user": role, "side": f"{role}_side"})
        votes = votes.join(theirs, on=[role, "item"], how="left", maintain_order="left")
    return votes


def _from_twins(log: Log, votes: pl.DataFrame, settings: Settings) -> np.ndarray:
    """Top votes traded by accounts that User2Vec cannot tell apart: a ring too small for the other tests."""
    pair = pl.min_horizontal("voter", "author"), pl.max_horizontal("voter", "author").alias("other")
    repeated = pl.col("top") & (pl.col("top").sum().over(pair) >= FEWEST_REVIEWS)
    favours = _deciding(votes, votes.with_columns(top=log.votes.value == TOP_VOTE).select(repeated).to_series())
    if not favours.any():
        return favours.to_numpy()
    alike = cosines(_centred(embed(log, seed=settings.seed)), log.votes) >= settings.rings.twin_cosine
    return _deciding(votes, favours & pl.Series(alike)).to_numpy()


def _deciding(votes: pl.DataFrame, chosen: pl.Series) -> pl.Series:
    """The chosen votes on reviews where they are at least TWIN_SHARE of all."""
    share = pl.col("chosen").mean().over("author", "item")
    return votes.with_columns(chosen=chosen).select(pl.col("chosen") & (share >= TWIN_SHARE)).to_series()


def _centred(vectors: np.ndarray) -> np.ndarray:
    """Skip-gram leaves all vectors in one cone, above all on a small log. Only what is left without it is likeness."""
    learned = vectors.any(axis=1)
    rest = vectors[learned] - vectors[learned].mean(axis=0)
    vectors[learned] = rest / np.linalg.norm(rest, axis=1, keepdims=True).clip(1e-9)
    return vectors
