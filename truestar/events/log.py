"""A history of ratings and votes, as columns. Readers make one; replay, methods and the lab take one."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from truestar.scale import Scale

if TYPE_CHECKING:  # A worker imports this module, and has no use for Polars.
    import polars as pl

NO_TIME = 0.0
"""The time of an event in a log that has none."""

DAY = 86_400.0
TOP_VOTE = 5.0


class Ratings(NamedTuple):
    user: np.ndarray  # int32, into Log.users
    item: np.ndarray  # int32, into Log.items
    value: np.ndarray  # float64; NaN retracts
    time: np.ndarray  # float64, epoch seconds

    def take(self, rows: np.ndarray) -> "Ratings":
        return Ratings(*(column[rows] for column in self))


class Votes(NamedTuple):
    voter: np.ndarray  # int32, into Log.users
    author: np.ndarray  # int32, into Log.users
    item: np.ndarray  # int32, into Log.items
    value: np.ndarray  # float64, 0 to TOP_VOTE; NaN retracts
    time: np.ndarray  # float64, epoch seconds

    @classmethod
    def none(cls) -> "Votes":
        codes, numbers = np.empty(0, np.int32), np.empty(0)
        return cls(codes, codes, codes, numbers, numbers)

    def take(self, rows: np.ndarray) -> "Votes":
        return Votes(*(column[rows] for column in self))


@dataclass(frozen=True)
class Log:
    """Ratings and votes, each in time order, with equal times in the order they were written."""

    users: "pl.Series"  # distinct ids
    items: "pl.Series"
    ratings: Ratings
    scale: Scale
    votes: Votes = field(default_factory=Votes.none)
    released: np.ndarray | None = None  # per item: epoch seconds, or NaN
    registered: np.ndarray | None = None  # per user: epoch seconds, or NaN
    categories: "pl.Series | None" = None  # per item: text, several joined by "|", or null
    rating_details: "pl.DataFrame | None" = None  # see details.py, as for the next
    vote_details: "pl.DataFrame | None" = None

    def settled(self) -> "Log":
        """What stands at the end: each pair's latest rating and vote, less retractions and self-votes."""
        ratings, votes = self.ratings, self.votes
        ratings = ratings.take(_standing(ratings.value, ratings.user, ratings.item))
        votes = votes.take(_standing(votes.value, votes.voter, votes.author, votes.item))
        votes = votes.take(votes.voter != votes.author)
        return replace(self, ratings=ratings, votes=votes)


def _standing(value: np.ndarray, *key: np.ndarray) -> np.ndarray:
    import polars as pl

    columns = pl.DataFrame({str(position): column for position, column in enumerate(key)})
    return columns.select(pl.struct(pl.all()).is_last_distinct()).to_series().to_numpy() & ~np.isnan(value)
