"""Fake rows put into a log, with the truth about them kept."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import polars as pl

from truestar.errors import TruestarError
from truestar.events.log import Log, Ratings, Votes

Rows = TypeVar("Rows", Ratings, Votes)


class Unsupported(TruestarError):
    """The log lacks what a campaign needs."""


@dataclass(frozen=True)
class Labelled:
    """A settled log under attack. Users and items of the clean log keep their codes."""

    log: Log
    targets: np.ndarray  # item codes
    push: np.ndarray  # per target; false for a nuke
    fake: np.ndarray  # per rating
    fake_vote: np.ndarray  # per vote
    unknown: np.ndarray | None = None  # per rating: no label says whether it is fake
    changed: np.ndarray | None = None  # per rating, in an honest scenario: it is honest, and new or rewritten

    @property
    def honest(self) -> np.ndarray:
        return ~self.fake if self.unknown is None else ~self.fake & ~self.unknown

    def on_targets(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the targets' ratings, and for each its position in `targets`."""
        position = np.full(len(self.log.items), -1)
        position[self.targets] = np.arange(len(self.targets))
        rows = np.flatnonzero(position[self.log.ratings.item] >= 0)
        return rows, position[self.log.ratings.item[rows]]


def with_accounts(log: Log, count: int) -> tuple[Log, np.ndarray]:
    """The log with `count` new accounts, and their codes."""
    prefix = "fake-"
    while log.users.str.starts_with(prefix).any():
        prefix += "-"
    ids = pl.Series(log.users.name, [f"{prefix}{number + 1}" for number in range(count)], pl.String)
    registered = None if log.registered is None else np.append(log.registered, np.full(count, np.nan))
    grown = replace(log, users=pl.concat([log.users, ids]), registered=registered)
    return grown, np.arange(len(log.users), len(grown.users), dtype=np.int32)


def merge(real: Rows, fake: Rows, rng: np.random.Generator) -> tuple[Rows, np.ndarray]:
    """Both in time order, and which are fake. A fake row falls anywhere among the real ones of the same time."""
    fake = fake.take(np.argsort(fake.time, kind="stable"))
    first, last = (np.searchsorted(real.time, fake.time, side) for side in ("left", "right"))  # type: ignore[call-overload]
    places = rng.integers(first, last + 1)
    rows = type(real)(*(np.insert(column, places, added) for column, added in zip(real, fake, strict=True)))
    return rows, np.insert(np.zeros(len(real.time), bool), places, True)


def pair_keys(user: np.ndarray, item: np.ndarray) -> np.ndarray:
    return user.astype(np.int64) << 32 | item


def once_each(ratings: Ratings) -> Ratings:
    """Only each account's first row for an item, as a settled log must have."""
    return ratings.take(pl.Series(pair_keys(ratings.user, ratings.item)).is_first_distinct().to_numpy())


def joined(*parts: Rows) -> Rows:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))
