"""What the API returns and the pages draw. Times are epoch seconds, and null where a log has none."""

from typing import Any, Literal, TypeVar

import msgspec
import polars as pl
from msgspec import Struct

from truestar.events.inputs import Action
from truestar.events.outputs import FlagEvent
from truestar.results.rings import RingCase
from truestar.results.watches import Watch

V = TypeVar("V")


class Item(Struct):
    """An item's scores. `mean` and `ratings` count held ratings too; `flags` and `watches` count past ones too.

    `recent` follows the latest ratings, and `low` to `high` is a 90% interval. `category` may be several, with `|`.
    """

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
    recent: float | None = None
    low: float | None = None
    high: float | None = None
    category: str | None = None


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
    """A standing rating. `weight` is 0 while it is held, and `risk` runs 0 to 1.

    `quality`, from 0 to 5, is what its review's `votes` come to by their weights. `verified` is null if the site did
    not say, and `excerpt` unless `evidence.excerpt_chars` is set.
    """

    user: str
    item: str
    rating: float
    time: float | None
    status: Literal["admitted", "held"]
    reason: str | None
    weight: float
    risk: float
    quality: float = 2.5
    votes: int = 0
    verified: bool | None = None
    excerpt: str | None = None


class CastVote(Struct):
    """A standing vote on a review. Its `weight` runs 0 to 1, and is 0 while its voter is banned."""

    voter: str
    author: str
    item: str
    helpfulness: float
    time: float | None
    weight: float


class AuditEntry(Struct, rename={"since": "from"}):
    """A moderation command. `time` is its sender's word; `received` is its Kafka record's timestamp, if known.

    `effect` is false if it changed nothing, and null if an earlier release logged it. An entry with both a `ring` and
    a `user` is that member's share of a command on the ring.
    """

    time: float
    action: Action
    user: str | None
    item: str | None
    since: float | None
    until: float | None
    by: str
    note: str | None
    received: float | None = None
    ring: int | None = None
    effect: bool | None = None


class Flag(Struct):
    """A flag as it stands now. `severity` is the share of the scale between the item's mean and its reputation.

    It is `handled` once confirmed, or once none of its ratings is `undecided`: neither banned nor ruled on. `ring` is
    the ring that struck the item, or 0.
    """

    item: Item
    case: FlagEvent
    severity: float
    confirmed: bool
    handled: bool
    undecided: int
    ring: int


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
    held_before: list[int]


class ItemExplanation(Struct):
    """Why an item's reputation differs from its mean. `held` and `audit` show only the latest entries.

    `can_reopen` says that there is a confirmation or a dismissal to withdraw. `ring` struck the item, or is 0.
    """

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
    can_reopen: bool = False
    ring: int = 0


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


class ListedRing(RingCase, kw_only=True):
    """A ring. `banned` counts its members who are, and `banned_with_it` the accounts that an unban of it would free."""

    banned: int
    banned_with_it: int


class Target(Struct):
    """An item that a ring struck: how many `ratings` it gave in lockstep, their `mean`, and how many are `held`."""

    item: Item
    ratings: int
    mean: float
    held: int


class RingExplanation(ListedRing, kw_only=True):
    """A ring with its `members`, least trusted first, and those members' coordinated `ratings` and their `votes`.

    `members` also has accounts that left the ring while its ban is on them. The lists are bounded; the counts are not.
    """

    members: list[Account]
    targets: list[Target]
    ratings: list[JudgedRating]
    votes: list[CastVote]
    audit: list[AuditEntry]


class ScoreChange(Struct):
    """An item's reputation and its number of held ratings, now and after some commands."""

    item: str
    reputation: float | None
    reputation_after: float | None
    held: int
    held_after: int


class Preview(Struct):
    """The largest changes, of `total` items that would change. Unless `complete`, not every rating could be read."""

    total: int
    changes: list[ScoreChange]
    complete: bool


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


class Rings(Struct):
    """One page of `total` rings."""

    total: int
    rings: list[ListedRing]


class Votes(Struct):
    """One page of `total` votes."""

    total: int
    votes: list[CastVote]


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
