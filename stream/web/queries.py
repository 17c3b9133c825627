"""The parameters of each read. They are checked, and described in the OpenAPI document, from these types."""

import typing
from typing import Annotated, Literal, TypeVar

import msgspec
from aiohttp import web
from msgspec import Meta, Struct

from stream.web.errors import RequestError
from truestar.report.lists import ItemOrder, Page

Q = TypeVar("Q", bound=Struct)
Topic = Literal["flagged-items", "reputation-changes", "decisions"]

_Count = Annotated[int, Meta(ge=0, le=2**31 - 1)]
_LONGEST_ID = 2**15  # the most that `limits.id_bytes` may be; a search takes time in proportion to its text
_Search = Annotated[
    str, Meta(max_length=_LONGEST_ID, description="Only ids that contain this. An id that equals it comes first.")
]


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


class ItemsQuery(Paged, kw_only=True):
    id: Annotated[list[str], Meta(description="Just these items, in this order; unknown ones are left out.")] = []
    q: _Search = ""
    by: Annotated[ItemOrder, Meta(description="`gap` is the distance between mean and reputation.")] = "reputation"
    order: Literal["desc", "asc"] = "desc"
    min_ratings: _Count = 0


class UsersQuery(Paged, kw_only=True):
    q: _Search = ""
    ring: _Count | None = None


class FlagsQuery(Paged, kw_only=True):
    state: Literal["raised", "cleared"] = "raised"


class AuditQuery(Paged, kw_only=True):
    item: str | None = None
    user: str | None = None


class RatingsQuery(AuditQuery, kw_only=True):
    status: Literal["admitted", "held"] | None = None


class EventsQuery(Query, kw_only=True):
    topic: Annotated[list[Topic], Meta(description="By default flagged-items and reputation-changes.")] = []
    item: Annotated[str | None, Meta(description="Only this item's events.")] = None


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
