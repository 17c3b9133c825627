"""Replacing the whole state: the new one is written beside it, then swapped in by one script."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np
from redis import Redis

from state.deployment import Deployment
from state.layout import COMMITS, DEPLOYMENT, PAGE_BYTES, REFINEMENT, STAGED, WATERMARKS, Place, script
from state.lease import Lease
from state.progress import Progress
from state.rows import sizes_from
from truestar.errors import TruestarError
from truestar.kernel.table import Table

_SWAP = script("current", "swap")
_KEYS_AT_ONCE = 32


class Contents(NamedTuple):
    """A partition as its first owner will find it."""

    progress: Progress
    tables: Mapping[str, Table]
    outbox: bytes = b""


def replace_state(
    redis: Redis, old: Deployment, leases: Sequence[Lease], new: Deployment, contents: Mapping[Place, Contents]
) -> None:
    """`leases` hold every partition of the old state, which stays whole unless this returns."""
    moves, staging = {}, redis.pipeline(transaction=False)
    for place, partition in contents.items():
        for key, value in _values(place, partition):
            moves[staged := f"{STAGED}:{new.id}:{key}"] = key
            staging.sadd(STAGED, staged)
            staging.hset(staged, mapping=value) if isinstance(value, dict) else staging.set(staged, value)
            if len(moves) % _KEYS_AT_ONCE == 0:
                _execute(staging)
    _execute(staging)
    epochs = {held.place.head: str(held.epoch) for held in leases}
    stale = [COMMITS, WATERMARKS, REFINEMENT, *(key for held in leases for key in _keys_of(redis, held.place))]
    if not redis.eval(_SWAP, 2, STAGED, DEPLOYMENT, old.id, *map(msgspec.json.encode, (new, epochs, stale, moves))):
        raise TruestarError("the state in Redis changed during the rebuild, which was given up: start it again")


def discard_staged(redis: Redis) -> None:
    """What a rebuild that did not finish has written. It holds ids, which no erasure would reach."""
    staged: Any = redis.smembers(STAGED)
    for key in staged:
        redis.delete(key)
        redis.srem(STAGED, key)


def _execute(pipeline: Any) -> None:
    for answer in pipeline.execute(raise_on_error=False):
        if isinstance(answer, Exception):  # Raised by the client, it would quote the page.
            raise answer


def _values(place: Place, partition: Contents) -> Iterator[tuple[str, Any]]:
    sizes = {name: table.rows.nbytes for name, table in partition.tables.items()}
    progress, encoded_sizes = msgspec.json.encode(partition.progress), msgspec.json.encode(sizes)
    yield place.head, {"progress": progress, "sizes": encoded_sizes, "outbox": partition.outbox}
    for name, table in partition.tables.items():
        data = table.rows.view(np.uint8)
        for number, (page, _, _) in enumerate(place.spans(name, 0, len(data))):
            yield page, data[number * PAGE_BYTES : (number + 1) * PAGE_BYTES].tobytes().ljust(PAGE_BYTES, b"\0")


def _keys_of(redis: Redis, place: Place) -> Iterator[str]:
    yield from (place.head, place.readers, place.stale_scores)
    for name, size in sizes_from(redis.hget(place.head, "sizes")).items():
        yield from (page for page, _, _ in place.spans(name, 0, size))
