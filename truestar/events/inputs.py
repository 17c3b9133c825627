"""The JSON on the four input topics. Unknown fields are ignored."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

Id = Annotated[str, Meta(min_length=1)] | int
"""`7` is `"7"`; `"007"` is not."""

Time = float | str
"""Epoch seconds, epoch milliseconds or ISO 8601."""

Action = Literal["confirm", "dismiss", "hold", "release", "ban", "unban", "erase", "reopen"]


class Rating(Struct, omit_defaults=True, gc=False):
    """A user's rating of an item. It replaces their earlier ones, by `time`. Only a retraction may omit `rating`.

    `verified` is a boolean, `text` a string, and `links` an object of strings, such as `ip`, `device` and `payment`.
    One of these three with another type is ignored.
    """

    user: Id
    item: Id
    rating: float | None = None
    time: Time | None = None
    deleted: bool | None = None
    verified: Any = None
    text: Any = None
    links: Any = None


class Vote(Struct, omit_defaults=True, gc=False):
    """How helpful `voter` found the review of `item` by `author`: 0 to 5, or true (5) or false (0).

    `links` are as on a rating.
    """

    voter: Id
    author: Id
    item: Id
    helpfulness: float | bool | None = None
    time: Time | None = None
    deleted: bool | None = None
    links: Any = None


class CatalogEntry(Struct, omit_defaults=True, gc=False):
    """An `item`'s `category` and when it was `released`, or when a `user` `registered`.

    `category` is an id, several with `|` between, or a list of them; an empty one removes it. Anything else is ignored.
    """

    item: Id | None = None
    released: Time | None = None
    category: Any = None
    user: Id | None = None
    registered: Time | None = None


class Command(Struct, omit_defaults=True, gc=False, rename={"since": "from"}):
    """A moderator's decision.

    `confirm` and `dismiss` name an item. `ban`, `unban` and `erase` name a user. `hold` and `release` name an item
    and either a user or a period, `from` and `until`, both included and both optional. `reopen` names
    an item, and withdraws the verdict on its flag or watch; with a user or a period, any ruling on those ratings.
    `ban` and `unban` take a `ring`, an integer, in place of a user.
    """

    action: Action
    by: Id
    item: Id | None = None
    user: Id | None = None
    since: Time | None = None
    until: Time | None = None
    note: str | None = None
    time: Time | None = None
    ring: Any = None


INPUTS: dict[str, type[Struct]] = {"ratings": Rating, "votes": Vote, "catalog": CatalogEntry, "commands": Command}
