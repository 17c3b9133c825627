"""Items whose last published score may be stale, because a worker went on sending after it lost their partition."""

from collections.abc import Sequence
from typing import Any

import msgspec
from redis import Redis

from state.layout import Place
from state.lease import Lease


def add(redis: Redis, lost: Lease, items: list[str]) -> None:
    # The epoch keeps two workers' notes of the same items apart, so that answering one does not remove both.
    redis.sadd(lost.place.stale_scores, msgspec.msgpack.encode((lost.epoch, items)))


def read(redis: Redis, place: Place) -> list[bytes]:
    entries: Any = redis.smembers(place.stale_scores)
    return list(entries)


def items_in(entries: Sequence[bytes]) -> list[str]:
    return [item for entry in entries for item in msgspec.msgpack.decode(entry)[1]]


def remove(redis: Redis, place: Place, entries: Sequence[bytes]) -> None:
    redis.srem(place.stale_scores, *entries)
