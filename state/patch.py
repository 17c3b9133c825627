"""The changed rows of a partition's tables, as one string of bytes that Redis and readers both apply.

For each table: a header, its name, the start and length of each run of bytes, then the runs end to end.
"""

import struct
from collections.abc import Iterator, Mapping

import numpy as np

from truestar.engine.table import Table

_HEADER = struct.Struct("<BI")  # bytes in the name, runs
_BRIDGED_BYTES = 512
"""Runs this close are joined: writing what lies between them costs Redis less than another command."""


def patch_of(tables: Mapping[str, Table]) -> bytes:
    """What has changed since the tables were last saved."""
    parts: list[bytes | memoryview] = []
    for name, table in tables.items():
        width = table.rows.itemsize
        starts, lengths = _runs(np.append(table.edited(), np.arange(table.saved, len(table))), _BRIDGED_BYTES // width)
        if len(starts):
            rows = np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
            data = table.rows.view(np.uint8).reshape(-1, width).take(rows, axis=0)
            runs = (np.stack([starts, lengths], axis=1) * width).astype("<i8")
            parts += [_HEADER.pack(len(name), len(runs)), name.encode(), runs.data, data.data]
    return b"".join(parts)


def writes_in(patch: bytes) -> Iterator[tuple[str, int, memoryview]]:
    """Each run's table, start and bytes."""
    at, view = 0, memoryview(patch)
    while at < len(patch):
        letters, count = _HEADER.unpack_from(patch, at)
        at += _HEADER.size + letters
        table, runs = patch[at - letters : at].decode(), np.frombuffer(patch, "<i8", 2 * count, at)
        at += runs.nbytes
        for start, length in runs.reshape(-1, 2).tolist():
            yield table, start, view[at : at + length]
            at += length


def _runs(rows: np.ndarray, bridged: int) -> tuple[np.ndarray, np.ndarray]:
    if not len(rows):
        return rows, rows
    breaks = np.flatnonzero(np.diff(rows) > bridged + 1)
    starts = rows[np.append(0, breaks + 1)]
    return starts, rows[np.append(breaks, -1)] + 1 - starts
