"""The topics' values as Faust records. Times are as on the topics: see docs/events.md."""

from typing import Any

import faust


class _Event(faust.Record, abstract=True, include_metadata=False):
    """Plain JSON, with none of Faust's own fields. Fields that a later release adds are ignored."""


class Rating(_Event):
    user: str
    item: str
    rating: float | None = None
    time: float | str | None = None
    deleted: bool | None = None
    verified: Any = None
    text: Any = None
    links: Any = None


class Vote(_Event):
    voter: str
    author: str
    item: str
    helpfulness: float | bool | None = None
    time: float | str | None = None
    deleted: bool | None = None
    links: Any = None


class CatalogEntry(_Event):
    item: str | None = None
    released: float | str | None = None
    category: Any = None
    user: str | None = None
    registered: float | str | None = None


class Command(_Event):
    """`since` is `from` on the topic."""

    action: str
    by: str
    item: str | None = None
    user: str | None = None
    since: float | str | None = None
    until: float | str | None = None
    note: str | None = None
    time: float | str | None = None
    ring: int | None = None


class ReputationChange(_Event):
    item: str
    reputation: float | None
    previous: float | None
    mean: float | None
    ratings: int
    held: int
    version: int
    time: float
    recent: float | None = None
    low: float | None = None
    high: float | None = None
    case_size: int | None = None


class Evidence(_Event):
    cause: str
    held: int
    until: float
    matching: int
    among: int
    ratings: int
    usual_share: float
    usual_crowd: float
    pace: float
    value_evidence: float
    rate_evidence: float
    crowd_evidence: float
    both_sides: bool
    linked: int = 0
    links: int = 0
    link_name: str = ""
    copies: int = 0


class FlagEvent(_Event):
    item: str
    state: str
    direction: str
    reason: str
    evidence: Evidence
    since: float
    time: float
    version: int


class Decision(_Event):
    user: str
    item: str
    status: str
    reason: str
    time: float
    version: int
