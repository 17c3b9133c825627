"""The changed rows of a partition's tables, as one string of bytes that Redis and readers both apply.

For each table: a header, its name, the start and length of each run of bytes, then the runs end to end.
"""

import struct
from collections.abc import Iterator, Mapping

import numpy as np

from truestar.engine.table import Table

_HEADER = struct.Struct("<BI")  # bytes in the name, runs
_RUN = struct.Struct("<qq")
_BRIDGED_BYTES = 512
"""Runs this close are joined: writing what lies between them costs Redis less than another command."""


def patch_of(tables: Mapping[str, Table]) -> bytes:
    """What has changed since the tables were last saved."""
    parts: list[bytes | memoryview] = []
    for name, table in tables.items():
        raw, width = table.rows.view(np.uint8), table.rows.itemsize
        runs, data = [], []
        if len(edited := table.edited()):
            starts, lengths = _runs(edited, _BRIDGED_BYTES // width)
            rows = np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
            runs.append((np.stack([starts, lengths], axis=1) * width).astype("<i8").tobytes())
            data.append(raw.reshape(-1, width).take(rows, axis=0).data)
        if (saved := table.saved * width) < len(raw):
            runs.append(_RUN.pack(saved, len(raw) - saved))
            data.append(raw[saved:].data)
        if runs:
            parts += [_HEADER.pack(len(name), sum(map(len, runs)) // _RUN.size), name.encode(), *runs, *data]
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


def _runs(rows: np.ndarray, bridged: int) -> tuple[np.ndarray, np.ndarray]:
    breaks = np.flatnonzero(np.diff(rows) > bridged + 1)
    starts = rows[np.append(0, breaks + 1)]
    return starts, rows[np.append(breaks, -1)] + 1 - starts
