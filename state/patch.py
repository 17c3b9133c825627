"""The changed rows of a partition's tables, as one string of bytes that Redis and readers both apply.

For each table: a header, its name, the start and length of each run of bytes, then the runs end to end.
"""

import struct
from collections.abc import Iterator, Mapping

import numpy as np

from state.layout import PAGE_BYTES
from truestar.kernel.compiled import compiled
from truestar.kernel.ids import copy_bytes
from truestar.kernel.table import Table, marked_rows

_HEADER = struct.Struct("<BI")  # bytes in the name, runs
_RUN = struct.Struct("<qq")
_BRIDGED_BYTES = 512
"""Runs this close are joined: writing what lies between them costs Redis less than another command."""


def patch_of(tables: Mapping[str, Table]) -> bytes:
    """What has changed since the tables were last saved."""
    parts: list[bytes | memoryview] = []
    for name, table in tables.items():
        at, size, changed = table.view
        if not size[0]:  # Most sites leave half of the tables empty.
            continue
        runs, data = _changes(at.view(np.uint8), at.itemsize, changed, table.saved, size[0], table.released)
        if len(runs):
            parts += [_HEADER.pack(len(name), len(runs)), name.encode(), runs.astype("<i8", copy=False).data, data.data]
    return b"".join(parts)


def patch_between(before: Mapping[str, bytearray], after: Mapping[str, bytearray]) -> bytes:
    """The pages that differ. What a table no longer covers is zeroed."""
    parts: list[bytes | bytearray] = []
    for name in {**before, **after}:
        old = before.get(name, bytearray())
        new = after.get(name, bytearray()).ljust(len(old), b"\0")
        for start in range(0, len(new), PAGE_BYTES):
            if (page := new[start : start + PAGE_BYTES]) != old[start : start + PAGE_BYTES]:
                parts += [_HEADER.pack(len(name), 1), name.encode(), _RUN.pack(start, len(page)), page]
    return b"".join(parts)


def writes_in(patch: bytes) -> Iterator[tuple[str, int, memoryview]]:
    """Each run's table, start and bytes."""
    at, view = 0, memoryview(patch)
    while at < len(patch):
        letters, count = _HEADER.unpack_from(patch, at)
        at += _HEADER.size + letters
        table, runs = patch[at - letters : at].decode(), view[at : at + count * _RUN.size]
        at += len(runs)
        for start, length in _RUN.iter_unpack(runs):
            yield table, start, view[at : at + length]
            at += length


@compiled
def _changes(
    raw: np.ndarray, width: int, changed: np.ndarray, saved: int, size: int, released: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each run's start in storage and its length, and the runs' bytes."""
    edited = marked_rows(changed, saved)
    runs, count, end, total = np.empty((len(edited) + 1, 2), np.int64), 0, 0, 0
    for k in range(len(edited) + (saved < size)):
        first, last = (edited[k], edited[k]) if k < len(edited) else (saved, size - 1)
        if count == 0 or first * width - end > _BRIDGED_BYTES:
            end = first * width
            runs[count, 0], count = end, count + 1
        total += (last + 1) * width - end
        end = (last + 1) * width
        runs[count - 1, 1] = end - runs[count - 1, 0]
    data, filled = np.empty(total, np.uint8), 0
    for k in range(count):
        filled = copy_bytes(raw, runs[k, 0], runs[k, 1], data, filled)
        runs[k, 0] += released * width
    return runs[:count], data
