"""The parameters of each read. They are checked, and described in the OpenAPI document, from these types."""

import math
import typing
from typing import Annotated, Any, Literal, TypeVar

import msgspec
from aiohttp import web
from msgspec import Meta, Struct

from stream.web.errors import RequestError
from truestar.events.times import from_text
from truestar.report.flag_filter import FlagFilter, FlagStatus, Severity
from truestar.report.lists import ItemOrder, Page
from truestar.tables.records import Cause

Q = TypeVar("Q", bound=Struct)
Topic = Literal["flagged-items", "reputation-changes", "decisions"]

_Count = Annotated[int, Meta(ge=0, le=2**31 - 1)]
_LONGEST_ID = 2**15  # the most that `limits.id_bytes` may be; a search takes time in proportion to its text
_Search = Annotated[
    str, Meta(max_length=_LONGEST_ID, description="Only ids that contain this. An id that equals it comes first.")
]


_Time = Annotated[str, Meta(description="Epoch seconds or ISO 8601. Only flags whose suspect period reaches this far.")]
_CAUSES = tuple(cause.name.lower() for cause in Cause if cause not in (Cause.NOTHING, Cause.SURPLUS))
_Cause: Any = Literal[_CAUSES]


class Query(Struct, kw_only=True, forbid_unknown_fields=True):
    pass


class Paged(Query, kw_only=True):
    limit: Annotated[int, Meta(ge=1, description="At most `web.page_size`, which is 500 by default.")] = 50
    offset: _Count = 0

    @property
    def page(self) -> Page:
        return Page(self.limit, self.offset)


class ById(Query, kw_only=True):
    id: str


class ByRing(Query, kw_only=True):
    id: _Count


class ItemsQuery(Paged, kw_only=True):
    id: Annotated[list[str], Meta(description="Just these items, in this order; unknown ones are left out.")] = []
    q: _Search = ""
    by: Annotated[ItemOrder, Meta(description="`gap` is the distance between mean and reputation.")] = "reputation"
    order: Literal["desc", "asc"] = "desc"
    min_ratings: _Count = 0
    category: Annotated[str | None, Meta(description="Only items that have this category, among any others.")] = None


class UsersQuery(Paged, kw_only=True):
    q: _Search = ""
    ring: _Count | None = None


class FlagsQuery(Paged, kw_only=True, rename={"since": "from"}):
    state: Annotated[FlagStatus, Meta(description="A raised flag is either `waiting` or `handled`.")] = "raised"
    direction: Literal["push", "nuke"] | None = None
    cause: _Cause | None = None
    severity: Annotated[Severity, Meta(description="At least: medium is 3% of the scale, and high 10%.")] = "low"
    since: _Time = ""
    until: _Time = ""

    @property
    def wanted(self) -> FlagFilter:
        period = _time("from", self.since, -math.inf), _time("until", self.until, math.inf)
        return FlagFilter(self.state, self.direction, self.cause, self.severity, *period)


class _ByItemOrUser(Paged, kw_only=True):
    item: str | None = None
    user: str | None = None


class AuditQuery(_ByItemOrUser, kw_only=True):
    by: Annotated[str | None, Meta(description="Only this moderator's commands.")] = None
    ring: _Count | None = None


class VotesQuery(Paged, kw_only=True):
    item: str | None = None
    author: str | None = None
    voter: str | None = None


class RatingsQuery(_ByItemOrUser, kw_only=True):
    status: Literal["admitted", "held"] | None = None


class EventsQuery(Query, kw_only=True):
    topic: Annotated[list[Topic], Meta(description="By default flagged-items and reputation-changes.")] = []
    item: Annotated[str | None, Meta(description="Only this item's events.")] = None


def _time(name: str, text: str, default: float) -> float:
    if text and math.isnan(from_text(text)):
        raise RequestError(400, f"bad parameter: {name} is not epoch seconds, epoch milliseconds or ISO 8601")
    return from_text(text) if text else default


def parse(kind: type[Q], request: web.Request, page_size: int) -> Q:
    too_many = RequestError(400, f"a page has at most {page_size} rows or ids (web.page_size)")
    # Counted before they are parsed: an address has room for enough short parameters to hold up the worker.
    if request.rel_url.raw_query_string.count("&") > page_size + len(kind.__struct_fields__):
        raise too_many
    lists = {name for name, hint in typing.get_type_hints(kind).items() if typing.get_origin(hint) is list}
    names = dict.fromkeys(request.query)
    given = {name: request.query.getall(name) if name in lists else request.query[name] for name in names}
    try:
        query = msgspec.convert({**given, **request.match_info}, kind, strict=False)
    except msgspec.ValidationError as error:
        raise RequestError(400, f"bad parameter: {str(error).replace('`', '').replace('$.', '')}") from None
    if isinstance(query, Paged) and max(query.limit, len(request.query.getall("id", []))) > page_size:
        raise too_many
    return query
