"""A log as records for the input topics. Decoding them gives the log's values and times, bit for bit."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import msgspec
import numpy as np

from truestar.events.details import fields_in, in_order
from truestar.events.inputs import CatalogEntry, Rating, Time, Vote
from truestar.events.log import Log, Ratings, Votes
from truestar.events.times import MILLISECONDS_FROM, to_text
from truestar.settings.inputs import Fields

Record = tuple[str, bytes, bytes]
"""Topic (`catalog`, `ratings` or `votes`), key and value."""

_CHUNK_ROWS = 50_000
_STANDARD = Fields()


def encode(log: Log, fields: Fields = _STANDARD) -> Iterator[Record]:
    """The catalog, then ratings and votes merged by time, ratings first on ties: the order of replay.

    The key is the user, so that one user's events stay in order. `fields` is the mapping that workers read by.

    >>> from truestar.logs import log_from
    >>> from truestar.settings import Settings
    >>> list(encode(log_from({"user": [7], "item": ["mug"], "rating": [4]}, Settings()).log))
    [('ratings', b'7', b'{"user":"7","item":"mug","rating":4.0,"time":0.0}')]
    """
    users, items = np.array(log.users.to_list(), object), np.array(log.items.to_list(), object)
    entries = list(_catalog(log))
    yield from _records("catalog", [str(entry.item or entry.user) for entry in entries], entries, fields)
    ratings = itertools.chain.from_iterable(
        _ratings(*part, users, items, fields) for part in _chunks(log.ratings, log.rating_details)
    )
    votes = itertools.chain.from_iterable(
        _votes(*part, users, items, fields) for part in _chunks(log.votes, log.vote_details)
    )
    ratings_before = np.searchsorted(log.ratings.time, log.votes.time, side="right")
    sent = 0
    for position, count in zip(*np.unique(ratings_before, return_counts=True), strict=True):
        yield from itertools.islice(ratings, position - sent)
        yield from itertools.islice(votes, count)
        sent = position
    yield from ratings


def count_records(log: Log) -> int:
    """How many records `encode` yields."""
    return sum(1 for _ in _catalog(log)) + len(log.ratings.time) + len(log.votes.time)


def _catalog(log: Log) -> Iterator[CatalogEntry]:
    if log.released is not None or log.categories is not None:
        released = itertools.repeat(None) if log.released is None else _times(log.released)
        categories = itertools.repeat(None) if log.categories is None else log.categories
        for item, time, category in zip(log.items, released, categories, strict=False):
            if time is not None or category is not None:
                yield CatalogEntry(item=item, released=time, category=category)
    if log.registered is not None:
        for user, time in zip(log.users, _times(log.registered), strict=True):
            if time is not None:
                yield CatalogEntry(user=user, registered=time)


def _chunks(events: Any, details: Any) -> Iterator[tuple[Any, Sequence[list[Any]]]]:
    """Events, and their `verified`, `text` and `links` if they have any."""
    details = None if details is None else in_order(events, details)
    for rows in (slice(start, start + _CHUNK_ROWS) for start in range(0, len(events.time), _CHUNK_ROWS)):
        yield events.take(rows), () if details is None else fields_in(details[rows])


def _ratings(
    part: Ratings, more: Sequence[list[Any]], users: np.ndarray, items: np.ndarray, fields: Fields
) -> Iterator[Record]:
    keys, (values, deleted) = users[part.user].tolist(), _values(part.value)
    events = map(Rating, keys, items[part.item].tolist(), values, _times(part.time), deleted, *more)
    return _records("ratings", keys, list(events), fields)


def _votes(
    part: Votes, more: Sequence[list[Any]], users: np.ndarray, items: np.ndarray, fields: Fields
) -> Iterator[Record]:
    keys, (values, deleted) = users[part.voter].tolist(), _values(part.value)
    authors, about = users[part.author].tolist(), items[part.item].tolist()
    events = map(Vote, keys, authors, about, values, _times(part.time), deleted, *more[-1:])
    return _records("votes", keys, list(events), fields)


def _values(values: np.ndarray) -> tuple[list[float | None], list[bool | None]]:
    """The value and `deleted` of each event; None is left out of the JSON."""
    retracted, nothing = np.isnan(values), np.array(None)
    return np.where(retracted, nothing, values).tolist(), np.where(retracted, True, nothing).tolist()


def _times(seconds: np.ndarray) -> list[Time | None]:
    """Numbers, but for times so far ahead that they would be read as milliseconds."""
    times = seconds.tolist()
    for row in np.flatnonzero(~(seconds < MILLISECONDS_FROM)).tolist():
        times[row] = None if math.isnan(times[row]) else to_text(times[row])
    return times


def _records(topic: str, keys: list[str], events: list[Any], fields: Fields) -> Iterator[Record]:
    if (paths := fields.paths(topic)) != _STANDARD.paths(topic):
        events = [mapped(msgspec.to_builtins(event), paths) for event in events]
    return zip(itertools.repeat(topic), map(str.encode, keys), map(msgspec.json.Encoder().encode, events), strict=False)


def mapped(event: dict[str, Any], paths: dict[str, str]) -> dict[str, Any]:
    """An event in a team's own format: each field at its path. Fields with no path are left out."""
    record: dict[str, Any] = {}
    for field in (field for field in paths if field in event):
        *parents, key = paths[field].split(".")
        place = record
        for parent in parents:
            place = place.setdefault(parent, {})
        place[key] = event[field]
    return record
