"""Splitting a batch among partitions."""

from typing import Literal

import numpy as np

from truestar.events.batch import Batch, Kind
from truestar.kernel.compiled import compiled, inlined
from truestar.kernel.ids import NONE, Ids
from truestar.kernel.index import hash_text
from truestar.kernel.names import hash_of

_EVERY = -1
_SALT = 0  # Stored state is placed by this hash: it never changes.


@inlined
def _partition(ids: Ids, code: int, partitions: int) -> np.uint64:
    return hash_text(ids.data, ids.bounds[code], ids.bounds[code + 1], np.uint64(_SALT)) % np.uint64(partitions)


def partition_of(name: str, partitions: int) -> int:
    return hash_of(name, _SALT) % partitions


@compiled
def _places(events: np.ndarray, users: Ids, items: Ids, partitions: int, by_user: bool) -> np.ndarray:
    places = np.empty(len(events), np.int32)
    for k, event in enumerate(events):
        if by_user and event.user != NONE:
            places[k] = _partition(users, event.user, partitions)
        else:
            places[k] = _EVERY if event.item == NONE else _partition(items, event.item, partitions)
    return places


def route(batch: Batch, partitions: int, to: Literal["users", "items"]) -> dict[int, Batch]:
    """The events of each partition, in order.

    On the way to users, an event with no user follows its item, and an erasure also goes to every other partition,
    whose audit log may mention the id. An event that names neither goes to all, as on the way to items does one with
    no item.
    """
    if partitions == 1:
        return {0: batch} if len(batch) else {}
    place = _places(batch.events, batch.users, batch.items, partitions, to == "users")
    erasures = (batch.events["kind"] == Kind.ERASE) & (to == "users")
    parts, everywhere, has_copies = {}, erasures | (place == _EVERY), erasures.any()
    for partition in range(partitions):
        if len(rows := ((place == partition) | everywhere).nonzero()[0]):
            parts[partition] = batch.take(rows)
            if has_copies:
                parts[partition].events["kind"][erasures[rows] & (place[rows] != partition)] = Kind.FORGET
    return parts
