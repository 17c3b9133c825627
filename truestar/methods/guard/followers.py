"""Followers: voters who vote one author's reviews up, or down, more often than their activity explains.

Most reviews have no other votes to compare theirs with, and a loyal reader looks just like a puppet. So nobody is
accused: a following is heard according to the number of people in it, and not the number of votes that they cast.
"""

import numpy as np
import polars as pl

from truestar.events.log import TOP_VOTE, Log
from truestar.methods.guard.factions import FEWEST_REVIEWS
from truestar.settings.refinement import Rings

_FOLLOWING = ("author", "up")


def weigh_followers(log: Log, counted: np.ndarray, settings: Rings) -> np.ndarray:
    """Per vote. Only `counted` votes make a following larger, so that a ring lends no voice to its stragglers."""
    voter, author, _, value, _ = log.votes
    votes = pl.DataFrame({"voter": voter, "author": author, "value": value, "counted": counted})
    cast, expected, weight = pl.col("cast"), pl.col("expected"), pl.col("weight")
    follows = (cast >= FEWEST_REVIEWS) & (cast > expected)
    # A voter is a follower in so far as its votes are unexplained, and is counted once over all of them.
    followers = ((follows & pl.col("counted")) * (1 - expected / cast) / cast).sum().over(_FOLLOWING)
    further_households = (followers / (settings.min_accounts - 1) - 1).clip(0)
    votes = (
        votes.with_columns(up=pl.col("value") > TOP_VOTE / 2, share=_share_of_reviews(log)[author])
        .with_columns(cast=pl.len().over("voter", *_FOLLOWING), expected=pl.len().over("voter", "up") * pl.col("share"))
        .with_columns(follows=follows, weight=((expected + further_households) / cast).clip(0, 1))
    )
    return votes.select(pl.when("follows").then(weight + _usual()).otherwise(1).clip(0, 1)).to_series().to_numpy()


def _usual() -> pl.Expr:
    """The share of the votes on other authors that are accepted followers' votes of this value.

    On some sites most votes come from an author's regular readers. There, one more such vote singles nobody out.
    """
    accepted = pl.col("weight") * (pl.col("follows") & pl.col("counted"))
    elsewhere = pl.len() - pl.len().over("author")
    return (accepted.sum().over("value") - accepted.sum().over("value", "author")) / (elsewhere + 1)


def _share_of_reviews(log: Log) -> np.ndarray:
    """Per user. Not its share of the votes, most of which its followers may have cast."""
    voted_on = pl.DataFrame({"author": log.votes.author, "item": log.votes.item}).unique()["author"].to_numpy()
    rated, known = (np.bincount(authors, minlength=len(log.users)) for authors in (log.ratings.user, voted_on))
    reviews = np.maximum(rated, known)  # A vote may come before the rating that it is about.
    return reviews / reviews.sum()
