"""Splitting a batch among partitions, and its bytes on an internal topic."""

import operator
import struct
from collections.abc import Sequence
from itertools import accumulate, pairwise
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
_SECTION_WIDTHS = (EVENT.itemsize, *(4, 1) * 3)
_COLUMNS = {"users": ("user", "author"), "items": ("item",), "texts": ("extra",)}
_DAMAGED = "an internal record is damaged"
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
    commands = _in_use(events, "extra")
    people, items, texts = np.append(events["user"], events["author"]), events["item"].copy(), events["extra"][commands]
    lists = [Ids(*_keep_used(*used)) for used in ((batch.users, people), (batch.items, items), (batch.texts, texts))]
    events["user"], events["author"] = people.reshape(2, -1)
    events["item"], events["extra"][commands] = items, texts
    sizes = (size for ids in lists for size in (ids.size, len(ids.data)))
    parts = (part.data for ids in lists for part in (np.diff(ids.bounds).astype("<u4"), ids.data))
    return b"".join([_HEADER.pack(_MAGIC, WIRE_FORMAT, len(events), *sizes), events.view(np.uint8).data, *parts])


def unpack(*records: bytes) -> Batch:
    """Packed batches, joined in order. Compiled code trusts what this returns, so it checks every reference."""
    # Joined as bytes first: NumPy's cost for each call outweighs the work in a small record.
    sections = list(zip(*map(_sections_of, records), strict=True))
    events = np.frombuffer(bytearray().join(sections[0]), EVENT)
    sizes, lists = np.array([len(section) // EVENT.itemsize for section in sections[0]]), []
    sound = not (((events["user"] == NONE) | (events["item"] == NONE)) & (events["kind"] <= Kind.VOTE)).any()
    for columns, lengths, data in zip(_COLUMNS.values(), sections[1::2], sections[2::2], strict=True):
        ids = _from_lengths(np.frombuffer(bytearray().join(data), np.uint8), np.frombuffer(b"".join(lengths), "<u4"))
        counts = np.array([len(section) // 4 for section in lengths], np.int32)
        limit, shift = counts.repeat(sizes), (counts.cumsum(dtype=np.int32) - counts).repeat(sizes)
        sound &= ids.bounds[-1] == len(ids.data)
        for column in columns:
            positions, used = events[column], _in_use(events, column)
            sound &= not (used & ((positions < 0) | (positions >= limit))).any()
            positions += shift * used
        lists.append(ids)
    if not sound:
        raise TruestarError(_DAMAGED)
    return Batch(events, *lists)


def join(batches: Sequence[Batch]) -> Batch:
    """One batch with the events of all, in order. Batches that share a list of ids go on sharing it."""
    if len(batches) == 1:
        return batches[0]
    events = np.concatenate([np.ascontiguousarray(batch.events).view(np.uint8) for batch in batches]).view(EVENT)
    sizes, lists = [len(batch) for batch in batches], []
    for name, columns in _COLUMNS.items():
        distinct = {id(ids): ids for batch in batches for ids in [getattr(batch, name)]}
        starts = dict(zip(distinct, np.cumsum([0, *(ids.size for ids in distinct.values())]).tolist(), strict=False))
        shift = np.repeat(np.array([starts[id(getattr(batch, name))] for batch in batches], np.int32), sizes)
        for column in columns:
            events[column] += shift * _in_use(events, column)
        lists.append(_end_to_end(list(distinct.values())))
    return Batch(events, *lists)


def _in_use(events: np.ndarray, column: str) -> np.ndarray:
    """Where a column is a position in one of the lists. `extra` is one only in a command."""
    used = events[column] != NONE
    if column == "extra":
        used &= (events["kind"] >= FIRST_MODERATION) & (events["kind"] < FIRST_REFINEMENT)
    return used


def _from_lengths(data: np.ndarray, lengths: np.ndarray) -> Ids:
    bounds = np.zeros(len(lengths) + 1, np.int64)
    lengths.cumsum(out=bounds[1:])
    return Ids(data, bounds)


def _end_to_end(lists: list[Ids]) -> Ids:
    return _from_lengths(
        np.concatenate([ids.data for ids in lists]), np.concatenate([np.diff(ids.bounds) for ids in lists])
    )


def _sections_of(record: bytes) -> list[memoryview]:
    """The events, then each list's lengths and bytes."""
    if len(record) < _HEADER.size or record[:4] != _MAGIC:
        raise TruestarError("an internal topic holds a record that Truestar did not write")
    _, version, *counts = _HEADER.unpack_from(record)
    if version != WIRE_FORMAT:
        raise TruestarError(f"an internal record has format {version}; this release reads {WIRE_FORMAT}: upgrade it")
    cuts = list(accumulate(map(operator.mul, counts, _SECTION_WIDTHS), initial=_HEADER.size))
    if cuts[-1] != len(record):
        raise TruestarError(_DAMAGED)
    return [memoryview(record)[start:end] for start, end in pairwise(cuts)]
