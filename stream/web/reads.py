"""The API's reads of live state. Each function's types and docstring are also its entry in the OpenAPI document."""

import asyncio
import functools
import typing
from collections.abc import Callable
from typing import Any, TypeVar

from aiokafka.errors import KafkaError
from msgspec import Struct
from redis import Redis

from state.connection import explained
from state.layout import STAGES
from stream.clients.status import read_status
from stream.kafka.cluster import Cluster
from stream.web.errors import RequestError
from stream.web.queries import (
    AuditQuery,
    ById,
    ByRing,
    FlagsQuery,
    ItemsQuery,
    Paged,
    Query,
    RatingsQuery,
    UsersQuery,
    VotesQuery,
)
from truestar.report import lists, rings, views, votes
from truestar.report.lookup import Lookup

T = TypeVar("T")


class PipelineStatus(Struct):
    """`events` have been through every stage so far, and `lag` Kafka records wait before one stage or another."""

    events: int
    lag: int
    dead_letters: int


async def pipeline_status(cluster: Cluster, redis: Redis) -> PipelineStatus:
    try:
        with explained(redis):
            status = await asyncio.wait_for(read_status(cluster, redis), cluster.settings.web.kafka_seconds)
    except (KafkaError, TimeoutError):
        raise RequestError(503, "Kafka or Redis does not answer") from None
    return PipelineStatus(status.events("items"), sum(map(status.waiting, STAGES)), status.dead_letters)


@functools.cache
def query_of(read: Callable[..., Any]) -> type[Query]:
    return typing.get_type_hints(read)["query"]


def list_items(lookup: Lookup, query: ItemsQuery) -> views.Items:
    """Items, ranked or by id."""
    if query.id:
        return views.Items(len(found := lookup.items(query.id)), found)
    return lists.ranked_items(
        lookup.state, query.page, query.by, query.order == "asc", query.q, query.min_ratings, query.category
    )


def get_item(lookup: Lookup, query: ById) -> views.Item:
    """One item's scores."""
    return _known(lookup.item(query.id), "item", query.id)


def list_users(lookup: Lookup, query: UsersQuery) -> views.Accounts:
    """Users, least trusted first."""
    return lists.least_trusted(lookup.state, query.page, query.q, query.ring)


def get_user(lookup: Lookup, query: ById) -> views.User:
    """One user."""
    return _known(lookup.user(query.id), "user", query.id)


def list_flags(lookup: Lookup, query: FlagsQuery) -> views.Flags:
    """Each flagged item's latest case, most severe first and handled ones last."""
    return lists.flag_queue(lookup.state, query.page, query.wanted)


def list_watches(lookup: Lookup, query: Paged) -> views.Watches:
    """Items on watch, with their scores if the suspect ratings are fake and if they are real. Most in doubt first."""
    return lists.watch_list(lookup.state, query.page)


def list_rings(lookup: Lookup, query: Paged) -> views.Rings:
    """Every ring that has been found. Active ones with accounts left to ban come first."""
    return rings.ring_list(lookup.state, query.page)


def get_ring(lookup: Lookup, query: ByRing) -> views.RingExplanation:
    """One ring, with its members, its targets, its ratings of those and its votes."""
    return _known(rings.ring_explanation(lookup, query.id), "ring", query.id)


def explain_item(lookup: Lookup, query: ById) -> views.ItemExplanation:
    """Why an item's reputation differs from its mean, with the figures for its charts."""
    return _known(lookup.item_explanation(query.id), "item", query.id)


def explain_user(lookup: Lookup, query: ById) -> views.UserExplanation:
    """Why a user has their trust, with their holds and their ring."""
    return _known(lookup.user_explanation(query.id), "user", query.id)


def list_ratings(lookup: Lookup, query: RatingsQuery) -> views.Ratings:
    """The ratings of one item or of one user, latest first."""
    named = [(what, name) for what, name in (("item", query.item), ("user", query.user)) if name is not None]
    if len(named) != 1:
        raise RequestError(400, "name either an item or a user")
    return _known(lookup.ratings(*named[0], query.status, query.page), *named[0])


def list_votes(lookup: Lookup, query: VotesQuery) -> views.Votes:
    """The votes on one review, which an item and an author name, or those of one voter. Latest first."""
    if query.voter is not None and query.item is None and query.author is None:
        return _known(votes.votes_by(lookup, query.voter, query.page), "user", query.voter)
    if query.voter is None and query.item is not None and query.author is not None:
        return _known(votes.votes_on(lookup, query.item, query.author, query.page), "item", query.item)
    raise RequestError(400, "name either a voter, or an item and an author")


def list_audit(lookup: Lookup, query: AuditQuery) -> views.Audit:
    """Moderation commands that have been applied, last received first."""
    return lists.audit_log(lookup.state, query.page, query.user, query.item, query.by, query.ring)


def get_totals(lookup: Lookup, query: Query) -> views.Totals:
    """Counts for the whole site."""
    return lists.totals(lookup.state)


def _known(found: T | None, what: str, name: str | int) -> T:
    if found is None:
        raise RequestError(404, f"there is no {what} {name!r}")
    return found


READS: dict[str, Callable[[Lookup, Any], Any]] = {
    "/api/items": list_items,
    "/api/items/{id}": get_item,
    "/api/users": list_users,
    "/api/users/{id}": get_user,
    "/api/flags": list_flags,
    "/api/watches": list_watches,
    "/api/rings": list_rings,
    "/api/rings/{id}": get_ring,
    "/api/explanations/item": explain_item,
    "/api/explanations/user": explain_user,
    "/api/ratings": list_ratings,
    "/api/votes": list_votes,
    "/api/audit": list_audit,
    "/api/totals": get_totals,
}
