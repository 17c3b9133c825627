"""A snapshot's partitions joined into one log, with the way back from each row to its partition."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from truestar.events.log import Log, Ratings, Votes
from truestar.kernel.ids import NONE
from truestar.kernel.names import Names
from truestar.tables.ledger import are_held, are_standing
from truestar.tables.records import Cause, Ruling
from truestar.tables.scores import values_and_times
from truestar.tables.snapshot import Snapshot, Tables, ids_in


@dataclass(frozen=True)
class Part:
    """One item partition's share of the log."""

    tables: Tables
    users: np.ndarray  # per rater: the log's code, or NONE
    items: slice  # of the log's codes
    ledger_rows: np.ndarray
    vote_rows: np.ndarray


class JoinedLog:
    """The log's users and items are the partitions' own, end to end."""

    def __init__(self, snapshot: Snapshot, moderated: bool) -> None:
        """With `moderated`, what moderators hold or ban is left out."""
        self.users = np.concatenate([tables["users"] for tables in snapshot.users])
        self.parts, first_item = [], 0
        for tables, users in zip(snapshot.items, _user_codes(snapshot), strict=True):
            items = slice(first_item, first_item := first_item + len(tables["items"]))
            self.parts.append(
                Part(tables, users, items, _ledger_rows(tables, users, moderated), _vote_rows(tables, users, moderated))
            )
        ratings = Ratings(*map(_join, zip(*map(_ratings, self.parts), strict=True)))
        votes = Votes(*map(_join, zip(*map(_votes, self.parts), strict=True)))
        self._rating_order, self._vote_order = _time_order(ratings.time), _time_order(votes.time)
        self.log = Log(
            users=pl.concat([ids_in(tables, "user").series() for tables in snapshot.users]),
            items=pl.concat([ids_in(tables, "item").series() for tables in snapshot.items]),
            ratings=Ratings(*(column[self._rating_order] for column in ratings)),
            scale=snapshot.scale,
            votes=Votes(*(column[self._vote_order] for column in votes)),
            released=np.concatenate([tables["items"]["released"] for tables in snapshot.items]),
            registered=np.where(self.users["since"] < self.users["first_seen"], self.users["since"], np.nan),
        )

    def held(self) -> np.ndarray:
        """Per rating of the log: held on its item's own evidence, since a ring's holds must not confirm the ring."""
        held = []
        for part in self.parts:
            hold, ruling = part.tables["ledger"]["hold"], part.tables["ledger"]["ruling"]
            held.append(((hold != 0) & (np.abs(hold) != Cause.LOCKSTEP) & (ruling != Ruling.RELEASE))[part.ledger_rows])
        return _join(held)[self._rating_order]

    def by_ledger_row(self, per_rating: np.ndarray) -> list[np.ndarray]:
        """A value for each rating of the log, split into one for each part's `ledger_rows`."""
        return _split(per_rating, self._rating_order, [len(part.ledger_rows) for part in self.parts])

    def by_vote_row(self, per_vote: np.ndarray) -> list[np.ndarray]:
        return _split(per_vote, self._vote_order, [len(part.vote_rows) for part in self.parts])


def _user_codes(snapshot: Snapshot) -> list[np.ndarray]:
    names, interned = Names(), []
    for tables in snapshot.users:
        ids = ids_in(tables, "user")
        interned.append(names.codes(ids, np.arange(ids.size)))
    # Erased ids can coincide, so interned codes are not simply positions. The last entry answers for NONE.
    position = np.full(len(names) + 1, NONE, np.int32)
    position[np.concatenate(interned)] = np.arange(sum(map(len, interned)))
    raters = (ids_in(tables, "user") for tables in snapshot.items)
    return [position[names.codes(ids, np.arange(ids.size), create=False)] for ids in raters]


def _ledger_rows(tables: Tables, users: np.ndarray, moderated: bool) -> np.ndarray:
    ledger = tables["ledger"]
    standing = are_standing(ledger)
    if (users == NONE).any():
        standing &= users[ledger["user"]] != NONE
    if moderated:
        standing &= ~are_held(ledger)
    return np.flatnonzero(standing).astype(np.int32)


def _vote_rows(tables: Tables, users: np.ndarray, moderated: bool) -> np.ndarray:
    votes = tables["votes"]
    known = (users[votes["user"]] != NONE) & (users[tables["reviews"]["user"][votes["review"]]] != NONE)
    return np.flatnonzero(known & ~np.isnan(votes["value"]) & ~(moderated & tables["raters"]["banned"][votes["user"]]))


def _ratings(part: Part) -> Ratings:
    user, item, score = (part.tables["ledger"][name][part.ledger_rows] for name in ("user", "item", "score"))
    value, time = values_and_times(score, part.tables["irregular"].take)
    return Ratings(part.users[user], item + np.int32(part.items.start), value, time)


def _votes(part: Part) -> Votes:
    votes = part.tables["votes"][part.vote_rows]
    reviews = part.tables["reviews"][votes["review"]]
    item = reviews["item"] + np.int32(part.items.start)
    return Votes(
        part.users[votes["user"]], part.users[reviews["user"]], item, votes["value"].astype(float), votes["time"].copy()
    )


def _join(columns: list[np.ndarray] | tuple[np.ndarray, ...]) -> np.ndarray:
    return columns[0] if len(columns) == 1 else np.concatenate(columns)


def _time_order(times: np.ndarray) -> np.ndarray | slice:
    return slice(None) if (times[1:] >= times[:-1]).all() else np.argsort(times, kind="stable")


def _split(values: np.ndarray, order: np.ndarray | slice, sizes: list[int]) -> list[np.ndarray]:
    unsorted = np.empty_like(values)
    unsorted[order] = values
    return np.split(unsorted, np.cumsum(sizes)[:-1])
