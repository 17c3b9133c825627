"""A growing array of records that knows which rows changed since it was last saved."""

import contextlib
import mmap
from typing import Any, NamedTuple

import numpy as np

from truestar.kernel.compiled import compiled, inlined

_OWN_MAPPING_BYTES = 2**16
_HUGE_PAGES_BYTES = 2**24  # They speed up random reads, but a table's last one wastes up to 2 MB.

Record = Any
"""One row of a structured array. Compiled code reads and writes its fields in place, as attributes."""


class Rows(NamedTuple):
    """A table as compiled code sees it. It cannot grow there: reserve first."""

    at: np.ndarray
    size: np.ndarray  # one number
    changed: np.ndarray  # a bit for each row, in 64-bit words


@inlined
def append(table: Rows) -> int:
    row = table.size[0]
    table.size[0] = row + 1
    return row


@inlined
def note_change(table: Rows, row: int) -> None:
    table.changed[row >> 6] |= np.uint64(1) << np.uint64(row & 63)


@inlined
def edit(table: Rows, row: int) -> Record:
    note_change(table, row)
    return table.at[row]


@compiled
def marked_rows(changed: np.ndarray, below: int) -> np.ndarray:
    words, count = changed[: (below + 63) >> 6], 0
    for word in words:
        while word:
            word, count = word & (word - np.uint64(1)), count + 1
    rows, count = np.empty(count + 1, np.int64), 0
    for k, word in enumerate(words):
        row = k << 6
        while word and row < below:
            rows[count] = row
            count += bool(word & np.uint64(1))
            word, row = word >> np.uint64(1), row + 1
    return rows[:count]


def _room_for(rows: int, dtype: np.dtype) -> np.ndarray:
    """Zeros in a mapping of their own. On the heap, unwritten room and outgrown copies would stay resident."""
    if rows * dtype.itemsize < _OWN_MAPPING_BYTES:
        return np.zeros(rows, dtype)
    mapping = mmap.mmap(-1, rows * dtype.itemsize, access=mmap.ACCESS_COPY)
    if len(mapping) >= _HUGE_PAGES_BYTES:
        with contextlib.suppress(AttributeError, OSError):  # Not every system has them.
            mapping.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(mapping, dtype)


def _bits_for(rows: int) -> np.ndarray:
    return _room_for(rows // 64 + 1, np.dtype(np.uint64))


def _blank(dtype: np.dtype, size: int) -> Rows:
    return Rows(_room_for(size + 16, dtype), np.array([size]), _bits_for(size + 16))


class Table:
    """Rows are appended or edited, never removed from storage, so a row's number is a lasting reference."""

    def __init__(self, dtype: np.dtype | type, size: int = 0) -> None:
        self.view = _blank(np.dtype(dtype), size)
        self.saved = 0
        self.released = 0  # rows that come before these, and are now only in storage

    def __len__(self) -> int:
        return int(self.view.size[0])

    @property
    def rows(self) -> np.ndarray:
        return self.view.at[: len(self)]

    def reserve(self, more: int) -> None:
        """Make room for `more` rows. Room that is never written costs no memory."""
        size, capacity = len(self), len(self.view.at)
        if size + more > capacity:
            capacity = max(size + more, 2 * capacity)
            grown = Rows(_room_for(capacity, self.view.at.dtype), self.view.size, _bits_for(capacity))
            grown.at[:size].view(np.uint8)[:] = self.rows.view(np.uint8)
            grown.changed[: size // 64 + 1] = self.view.changed[: size // 64 + 1]
            self.view = grown

    def extend(self, rows: np.ndarray) -> None:
        self.reserve(len(rows))
        self.view.size[0] += len(rows)
        self.rows[len(self) - len(rows) :].view(np.uint8)[:] = np.ascontiguousarray(rows).view(np.uint8)

    def clear(self) -> None:
        self.mark_saved()
        self.view.size[0] = self.saved = 0

    def release(self) -> None:
        """Free the rows of a table that is only appended to, once all are saved. Rows then count from 0 again."""
        self.released += len(self)
        self.reset(0)

    def reset(self, size: int) -> None:
        """Start again from so many rows of zeros, none of them saved."""
        self.view, self.saved = _blank(self.view.at.dtype, size), 0

    def note_changes(self, rows: np.ndarray) -> None:
        np.bitwise_or.at(self.view.changed, rows >> 6, np.uint64(1) << (rows & 63).astype(np.uint64))

    def edited(self) -> np.ndarray:
        """Numbers of the saved rows that have changed. Rows from `saved` on are new."""
        return marked_rows(self.view.changed, self.saved)

    def mark_saved(self) -> None:
        self.saved = len(self)
        self.view.changed[: self.saved // 64 + 1] = 0
