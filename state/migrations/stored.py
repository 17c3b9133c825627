"""What a migration works on. It spells out the old layouts itself, since the engine knows only the present ones."""

from typing import NamedTuple

import numpy as np

RawTables = dict[str, bytearray]
"""One partition's tables, by name. One that was never stored is missing."""


class Clock(NamedTuple):
    now: float
    latest: float  # the last time that an event received by now could truly have


def column(tables: RawTables, table: str, width: int, offset: int, kind: str) -> np.ndarray:
    """One field of every row, to read or to write."""
    layout = np.dtype({"names": ["field"], "formats": [kind], "offsets": [offset], "itemsize": width})
    return np.frombuffer(tables.get(table, bytearray()), layout)["field"]


def widen(tables: RawTables, table: str, width: int, more: int) -> None:
    """Add bytes of zero to the end of each row."""
    if table in tables:
        rows = np.frombuffer(tables[table], np.uint8).reshape(-1, width)
        tables[table] = bytearray(np.pad(rows, ((0, 0), (0, more))).tobytes())
