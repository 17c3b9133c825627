"""Splitting a batch among partitions, and its bytes on an internal topic."""

import struct
from collections.abc import Sequence
from typing import Literal

import numpy as np

from truestar.compiled import compiled
from truestar.engine.index import hash_text
from truestar.errors import TruestarError
from truestar.events.batch import EVENT, FIRST_MODERATION, FIRST_REFINEMENT, NONE, Batch, Kind
from truestar.events.ids import Ids

WIRE_FORMAT = 1
_HEADER = struct.Struct("<4sIQ6Q")  # magic, format, events, then the count and bytes of users, items and texts
_MAGIC = b"TSEV"
_EVERY = -1


@compiled
def partitions_of(ids: Ids, partitions: int) -> np.ndarray:
    """Each id's partition. Stored state is placed by this hash: it never changes."""
    found = np.empty(len(ids.bounds) - 1, np.int32)
    for k in range(len(found)):
        found[k] = hash_text(ids.data, ids.bounds[k], ids.bounds[k + 1], np.uint64(0)) % np.uint64(partitions)
    return found


def partition_of(name: str, partitions: int) -> int:
    return int(partitions_of(Ids.of([name]), partitions)[0])


def route(batch: Batch, partitions: int, to: Literal["users", "items"]) -> dict[int, Batch]:
    """The events of each partition, in order.

    On the way to users, an event with no user follows its item. On the way to items, one with no item goes to all.
    """
    if partitions == 1:
        return {0: batch} if len(batch) else {}
    events = batch.events
    place = np.append(partitions_of(batch.items, partitions), _EVERY)[events["item"]]
    if to == "users":
        by_user = np.append(partitions_of(batch.users, partitions), _EVERY)[events["user"]]
        place = np.where(events["user"] == NONE, place, by_user)
    chosen = (np.flatnonzero((place == partition) | (place == _EVERY)) for partition in range(partitions))
    return {partition: batch[rows] for partition, rows in enumerate(chosen) if len(rows)}


@compiled
def _keep_used(ids: Ids, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ids that `positions` name, which are renumbered in place."""
    renumbered = np.full(len(ids.bounds) - 1, NONE, np.int32)
    kept, bounds, count = np.empty(len(positions), np.int32), np.zeros(len(positions) + 1, np.int64), 0
    for k, given in enumerate(positions):
        if given != NONE:
            if renumbered[given] == NONE:
                renumbered[given], kept[count] = count, given
                bounds[count + 1] = bounds[count] + ids.bounds[given + 1] - ids.bounds[given]
                count += 1
            positions[k] = renumbered[given]
    data = np.empty(bounds[count], np.uint8)
    for k in range(count):
        for byte in range(bounds[k + 1] - bounds[k]):
            data[bounds[k] + byte] = ids.data[ids.bounds[kept[k]] + byte]
    return data, bounds[: count + 1]


def pack(batch: Batch) -> bytes:
    """A batch as bytes, with only the ids that its events use."""
    events = np.frombuffer(bytearray(batch.events.tobytes()), EVENT)
    commands = _texts_used(events)
    people, items, texts = np.append(events["user"], events["author"]), events["item"].copy(), events["extra"][commands]
    lists = [Ids(*_keep_used(*used)) for used in ((batch.users, people), (batch.items, items), (batch.texts, texts))]
    events["user"], events["author"] = people.reshape(2, -1)
    events["item"], events["extra"][commands] = items, texts
    sizes = (size for ids in lists for size in (ids.size, len(ids.data)))
    parts = (part.data for ids in lists for part in (np.diff(ids.bounds).astype("<u4"), ids.data))
    return b"".join([_HEADER.pack(_MAGIC, WIRE_FORMAT, len(events), *sizes), events.view(np.uint8).data, *parts])


def unpack(*records: bytes) -> Batch:
    """Packed batches, joined in order. Compiled code trusts what this returns, so it checks every reference."""
    return join([_unpack_one(record) for record in records])


def join(batches: Sequence[Batch]) -> Batch:
    """One batch with the events of all, in order. Batches that share a list of ids go on sharing it."""
    if len(batches) == 1:
        return batches[0]
    events = np.concatenate([np.ascontiguousarray(batch.events).view(np.uint8) for batch in batches]).view(EVENT)
    sizes, lists = [len(batch) for batch in batches], []
    for name, columns in (("users", ("user", "author")), ("items", ("item",)), ("texts", ("extra",))):
        distinct = {id(ids): ids for batch in batches for ids in [getattr(batch, name)]}
        starts = dict(zip(distinct, np.cumsum([0, *(ids.size for ids in distinct.values())]).tolist(), strict=False))
        shift = np.repeat(np.array([starts[id(getattr(batch, name))] for batch in batches], np.int32), sizes)
        for column in columns:
            events[column] += shift * (_texts_used(events) if name == "texts" else events[column] != NONE)
        lists.append(_end_to_end(list(distinct.values())))
    return Batch(events, *lists)


def _texts_used(events: np.ndarray) -> np.ndarray:
    return (events["kind"] >= FIRST_MODERATION) & (events["kind"] < FIRST_REFINEMENT) & (events["extra"] != NONE)


def _from_lengths(data: np.ndarray, lengths: np.ndarray) -> Ids:
    return Ids(data, np.append(0, np.cumsum(lengths, dtype=np.int64)))


def _end_to_end(lists: list[Ids]) -> Ids:
    return _from_lengths(
        np.concatenate([ids.data for ids in lists]), np.concatenate([np.diff(ids.bounds) for ids in lists])
    )


def _unpack_one(record: bytes) -> Batch:
    if len(record) < _HEADER.size or record[:4] != _MAGIC:
        raise TruestarError("an internal topic holds a record that Truestar did not write")
    _, version, count, *sizes = _HEADER.unpack_from(record)
    if version != WIRE_FORMAT:
        raise TruestarError(f"an internal record has format {version}; this release reads {WIRE_FORMAT}: upgrade it")
    damaged = TruestarError("an internal record is damaged")
    if len(record) != _HEADER.size + count * EVENT.itemsize + 4 * sum(sizes[::2]) + sum(sizes[1::2]):
        raise damaged
    buffer = bytearray(record)
    events, at, lists = np.frombuffer(buffer, EVENT, count, _HEADER.size), _HEADER.size + count * EVENT.itemsize, []
    for names, size in zip(sizes[::2], sizes[1::2], strict=True):
        lengths, data = np.frombuffer(buffer, "<u4", names, at), np.frombuffer(buffer, np.uint8, size, at + 4 * names)
        lists.append(_from_lengths(data, lengths))
        at += 4 * names + size
    users, items, texts = lists
    columns = [(events["user"], users), (events["author"], users), (events["item"], items)]
    for positions, ids in [*columns, (events["extra"][_texts_used(events)], texts)]:
        if ids.bounds[-1] != len(ids.data) or ((positions < NONE) | (positions >= ids.size)).any():
            raise damaged
    unnamed = (events["user"] == NONE) | (events["item"] == NONE)
    if (unnamed & (events["kind"] <= Kind.VOTE)).any():
        raise damaged
    return Batch(events, users, items, texts)
