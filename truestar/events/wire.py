"""A batch's bytes on an internal topic: a header, the events, then each list of ids as its lengths and its bytes.
Any evidence follows: a header of its own, a row for each event, the words, and the links' names as JSON.

The work is compiled, because a live batch is small and NumPy's cost for each call would outweigh it.
"""

import operator
import struct
from collections.abc import Iterator, Sequence
from itertools import accumulate

import msgspec
import numpy as np

from truestar.errors import TruestarError
from truestar.events.batch import EVENT, FIRST_MODERATION, FIRST_REFINEMENT, Batch, Kind
from truestar.events.evidence import EVIDENCE, WORD, Evidence, joined, no_evidence, sizes_of
from truestar.kernel.compiled import allocating, compiled, inlined
from truestar.kernel.ids import NONE, Ids, copy_bytes
from truestar.kernel.table import Record

WIRE_FORMAT = 2
_OLDEST_FORMAT = 1  # It has the same layout, but no FORGET, and its commands do not say when they were received.
_HEADER = struct.Struct("<4sIQ6Q")  # magic, format, events, then the count and bytes of users, items and texts
_EVIDENCE_HEADER = struct.Struct("<2Q")  # words, and bytes of names
_FRAMING_BYTES = 1024  # that Kafka adds to a record
_MAGIC = b"TSEV"
_LENGTH = np.dtype("<u4")
_SECTION_WIDTHS = (EVENT.itemsize, *(_LENGTH.itemsize, 1) * 3)
_DAMAGED = "an internal record is damaged"


@inlined
def _has_text(event: Record) -> bool:
    """Whether `extra` is a position in the texts."""
    is_command = FIRST_MODERATION <= event.kind < FIRST_REFINEMENT
    has_one = event.kind == Kind.ITEM_CATEGORY or event.kind == Kind.RING or event.kind == Kind.SHARING
    return (is_command or has_one) and event.extra != NONE


@allocating
def _keep_used(ids: Ids, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lengths and bytes of the ids that `positions` name, which are renumbered in place."""
    renumbered, kept = np.full(len(ids.bounds) - 1, NONE, np.int32), np.empty(len(positions), np.int32)
    lengths, count, total = np.empty(len(positions), _LENGTH), 0, 0
    for k, given in enumerate(positions):
        if given != NONE:
            if renumbered[given] == NONE:
                renumbered[given], kept[count], lengths[count] = count, given, ids.bounds[given + 1] - ids.bounds[given]
                count, total = count + 1, total + lengths[count]
            positions[k] = renumbered[given]
    data, filled = np.empty(total, np.uint8), 0
    for k in range(count):
        filled = copy_bytes(ids.data, ids.bounds[kept[k]], lengths[k], data, filled)
    return lengths[:count], data


@compiled
def _renumber(events: np.ndarray, users: Ids, items: Ids, texts: Ids) -> tuple[np.ndarray, ...]:
    """Point the events into lists of only the ids that they use. Returns those lists' sections."""
    size = len(events)
    people, things, said = np.empty(2 * size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    for k, event in enumerate(events):
        people[k], people[size + k], things[k] = event.user, event.author, event.item
        said[k] = event.extra if _has_text(event) else NONE
    sections = _keep_used(users, people) + _keep_used(items, things) + _keep_used(texts, said)
    for k, event in enumerate(events):
        event.user, event.author, event.item = people[k], people[size + k], things[k]
        event.extra = said[k] if _has_text(event) else event.extra
    return sections


def pack(batch: Batch) -> bytes:
    """A batch as bytes, with only the ids that its events use."""
    events = bytearray(batch.events.tobytes())
    sections = _renumber(np.frombuffer(events, EVENT), batch.users, batch.items, batch.texts)
    header = _HEADER.pack(_MAGIC, WIRE_FORMAT, len(batch), *map(len, sections))
    return b"".join([header, events, *(section.data for section in sections), *_packed_evidence(batch.evidence)])


def packed_within(batch: Batch, limit: int) -> Iterator[tuple[int, bytes]]:
    """The batch in as many records as the broker's limit calls for, each after its number of events."""
    whole = pack(batch)
    if len(whole) + _FRAMING_BYTES <= limit or len(batch) == 1:
        yield len(batch), whole
    else:
        yield from packed_within(batch[: len(batch) // 2], limit)
        yield from packed_within(batch[len(batch) // 2 :], limit)


def _packed_evidence(evidence: Evidence | None) -> list[bytes]:
    if evidence is None:
        return []
    rows, words, names = evidence.compact()
    said = msgspec.json.encode(dict(sorted(names.items())))
    return [_EVIDENCE_HEADER.pack(len(words), len(said)), rows.tobytes(), words.tobytes(), said]


@inlined
def _is_among(position: int, count: int) -> bool:
    return NONE <= position < count


@compiled
def _link_up(events: np.ndarray, counts: np.ndarray) -> bool:
    """Point joined records' events into the joined lists. `counts` has each record's events, users, items and texts.

    False if an event names an id that its record lacks.
    """
    first = first_user = first_item = first_text = 0
    for record in range(len(counts)):
        size, users, items, texts = counts[record]
        for event in events[first : first + size]:
            named = _is_among(event.user, users) and _is_among(event.author, users) and _is_among(event.item, items)
            if not named or (_has_text(event) and not _is_among(event.extra, texts)):
                return False
            if event.kind <= Kind.VOTE and (event.user == NONE or event.item == NONE):
                return False
            event.user += first_user * (event.user != NONE)
            event.author += first_user * (event.author != NONE)
            event.item += first_item * (event.item != NONE)
            event.extra += first_text * _has_text(event)
        first, first_user, first_item, first_text = (
            first + size,
            first_user + users,
            first_item + items,
            first_text + texts,
        )
    return True


def unpack(*records: bytes) -> Batch:
    """Packed batches, joined in order. Compiled code trusts what this returns, so it checks every reference."""
    counts, sections = zip(*map(_sections_of, records), strict=True)
    *columns, rests = zip(*sections, strict=True)
    packed, *lists = map(bytearray().join, columns)
    events = np.frombuffer(packed, EVENT)
    if not _link_up(events, np.array(counts)):
        raise TruestarError(_DAMAGED)
    users, items, texts = map(_ids_from, lists[0::2], lists[1::2])
    evidence = (
        joined([_evidence_from(rest, size) for rest, (size, *_) in zip(rests, counts, strict=True)])
        if any(rests)
        else None
    )
    return Batch(events, users, items, texts, evidence)


def join(batches: Sequence[Batch]) -> Batch:
    """One batch with the events of all, in order. It sheds the ids that none of them uses."""
    return batches[0] if len(batches) == 1 else unpack(*map(pack, batches))


def _ids_from(lengths: bytearray, data: bytearray) -> Ids:
    ids = Ids.cut(data, np.frombuffer(lengths, _LENGTH))
    if ids.bounds[-1] != len(data):
        raise TruestarError(_DAMAGED)
    return ids


def _evidence_from(rest: memoryview, events: int) -> Evidence:
    if not rest:
        return no_evidence(events)
    try:
        words, said = _EVIDENCE_HEADER.unpack_from(rest)
        rows = np.frombuffer(rest, EVIDENCE, events, _EVIDENCE_HEADER.size)
        start = _EVIDENCE_HEADER.size + rows.nbytes
        names = msgspec.json.decode(rest[start + words * WORD.itemsize :], type=dict[int, str])
        if start + words * WORD.itemsize + said == len(rest) and (rows["at"] + sizes_of(rows) <= words).all():
            return Evidence(rows, np.frombuffer(rest, WORD, words, start), names)
    except (struct.error, ValueError, msgspec.DecodeError):
        pass
    raise TruestarError(_DAMAGED)


def _sections_of(record: bytes) -> tuple[list[int], list[memoryview]]:
    """The numbers of events, users, items and texts; and the events, each list's lengths and bytes, and the rest."""
    if len(record) < _HEADER.size or record[:4] != _MAGIC:
        raise TruestarError("an internal topic holds a record that Truestar did not write")
    _, version, *counts = _HEADER.unpack_from(record)
    if not _OLDEST_FORMAT <= version <= WIRE_FORMAT:
        raise TruestarError(f"an internal record has format {version}; this release reads {WIRE_FORMAT}: upgrade it")
    cuts = list(accumulate(map(operator.mul, counts, _SECTION_WIDTHS), initial=_HEADER.size))
    if cuts[-1] > len(record):
        raise TruestarError(_DAMAGED)
    return [counts[0], *counts[1::2]], list(map(memoryview(record).__getitem__, map(slice, cuts, [*cuts[1:], None])))
