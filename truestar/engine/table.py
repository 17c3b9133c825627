"""A growing array of records that knows which rows changed since it was last saved."""

from typing import Any, NamedTuple

import numpy as np

from truestar.compiled import inlined

Record = Any
"""One row of a structured array. Compiled code reads and writes its fields in place, as attributes."""


class Rows(NamedTuple):
    """A table as compiled code sees it. It cannot grow there: reserve first."""

    at: np.ndarray
    size: np.ndarray  # one number
    changed: np.ndarray


@inlined
def append(table: Rows) -> int:
    row = table.size[0]
    table.size[0] = row + 1
    return row


@inlined
def edit(table: Rows, row: int) -> Record:
    table.changed[row] = True
    return table.at[row]


class Table:
    """Rows are appended or edited, never removed, so a row's number is a lasting reference."""

    def __init__(self, dtype: np.dtype | type, size: int = 0) -> None:
        self.view = Rows(np.zeros(size + 16, dtype), np.array([size]), np.zeros(size + 16, np.bool_))
        self.saved = 0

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
            grown = Rows(np.zeros(capacity, self.view.at.dtype), self.view.size, np.zeros(capacity, np.bool_))
            grown.at[:size].view(np.uint8)[:] = self.rows.view(np.uint8)
            grown.changed[:size] = self.view.changed[:size]
            self.view = grown

    def extend(self, rows: np.ndarray) -> None:
        self.reserve(len(rows))
        self.view.size[0] += len(rows)
        self.rows[len(self) - len(rows) :].view(np.uint8)[:] = np.ascontiguousarray(rows).view(np.uint8)

    def load(self, rows: np.ndarray) -> None:
        """Replace the contents with rows that are already saved."""
        self.clear()
        self.extend(rows)
        self.saved = len(rows)

    def clear(self) -> None:
        self.mark_saved()
        self.view.size[0] = self.saved = 0

    def edited(self) -> np.ndarray:
        """Numbers of the saved rows that have changed. Rows from `saved` on are new."""
        return np.flatnonzero(self.view.changed[: self.saved])

    def mark_saved(self) -> None:
        self.saved = len(self)
        self.view.changed[: self.saved] = False
