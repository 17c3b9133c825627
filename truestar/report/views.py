"""What the API returns and the pages draw. Times are epoch seconds, and null where a log has none."""

from typing import Any, Literal, TypeVar

import msgspec
import polars as pl
from msgspec import Struct

from truestar.events.inputs import Action
from truestar.events.outputs import FlagEvent
from truestar.results.watches import Watch

V = TypeVar("V")


class Item(Struct):
    """An item's scores. `mean` and `ratings` count held ratings too; `flags` and `watches` count past ones too."""

    item: str
    reputation: float | None
    mean: float | None
    admitted_mean: float | None
    ratings: int
    held: int
    flags: int
    flagged: bool
    watches: int = 0
    watching: bool = False


class Account(Struct):
    """`trust` runs 0 to 1: the standing that activity and age earn, times `conduct`. `ring` is 0 outside a ring."""

    user: str
    trust: float
    conduct: float
    ring: int
    banned: bool
    first_seen: float | None


class User(Account):
    """An account, with the number of its standing ratings and of those that are held."""

    ratings: int
    held: int


class JudgedRating(Struct):
    """A standing rating. `weight` is 0 while it is held, and `risk` runs 0 to 1."""

    user: str
    item: str
    rating: float
    time: float | None
    status: Literal["admitted", "held"]
    reason: str | None
    weight: float
    risk: float


class AuditEntry(Struct, rename={"since": "from"}):
    """A moderation command. `time` is its sender's word; `received` is its Kafka record's timestamp, if known."""

    time: float
    action: Action
    user: str | None
    item: str | None
    since: float | None
    until: float | None
    by: str
    note: str | None
    received: float | None = None


class Flag(Struct):
    """A flag as it stands now. `severity` is the share of the scale between the item's mean and its reputation."""

    item: Item
    case: FlagEvent
    severity: float
    confirmed: bool


class Parts(Struct):
    """The three steps from the plain mean to the reputation, in stars. They add up to the difference."""

    holds: float
    weights: float
    prior: float


class Hold(Struct):
    """Ratings that are held for one reason."""

    reason: str
    ratings: int
    mean: float


class History(Struct):
    """Both scores after a sample of the ratings, by today's holds and weights.

    `at` holds times, or if not `timed` the ratings' numbers. `suspect` holds periods in the same unit.
    """

    timed: bool
    at: list[float]
    reputation: list[float | None]
    mean: list[float]
    suspect: list[tuple[float, float]]


class Histograms(Struct):
    """Ratings nearest each of `values`, before and during the latest suspect period; with none, all are `before`."""

    values: list[float]
    before: list[int]
    during: list[int]
    held_during: list[int]


class ItemExplanation(Struct):
    """Why an item's reputation differs from its mean. `held` and `audit` show only the latest entries."""

    item: Item
    parts: Parts
    sentences: list[str]
    holds: list[Hold]
    cases: list[FlagEvent]
    held: list[JudgedRating]
    audit: list[AuditEntry]
    confirmed: bool = False
    history: History | None = None
    histograms: Histograms | None = None
    watch: Watch | None = None


class Ring(Struct):
    """Accounts that act in lockstep. `members` shows the least trusted."""

    size: int
    members: list[Account]


class UserExplanation(Struct):
    """Why an account has its trust. `ratings` shows held ones first, then the latest."""

    user: User
    sentences: list[str]
    holds: list[Hold]
    ring: Ring | None
    ratings: list[JudgedRating]
    audit: list[AuditEntry]


class Totals(Struct):
    """Of the whole site: rated items, standing ratings, those that are held, and items flagged or on watch now."""

    items: int
    ratings: int
    held: int
    flagged: int
    watching: int


class Items(Struct):
    """One page of `total` items."""

    total: int
    items: list[Item]


class Accounts(Struct):
    """One page of `total` accounts."""

    total: int
    users: list[Account]


class Flags(Struct):
    """One page of `total` flags."""

    total: int
    flags: list[Flag]


class Watches(Struct):
    """One page of `total` items on watch."""

    total: int
    watches: list[Watch]


class Ratings(Struct):
    """One page of `total` ratings."""

    total: int
    ratings: list[JudgedRating]


class Audit(Struct):
    """One page of `total` audit entries."""

    total: int
    entries: list[AuditEntry]


def rows_as(view: type[V], frame: pl.DataFrame) -> list[V]:
    """The rows of a frame that has an exported file's columns, as numbers or as that file's text."""
    kind: Any = view
    return msgspec.convert(frame.to_dicts(), list[kind], strict=False)
