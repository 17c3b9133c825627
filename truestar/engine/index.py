"""Open-addressing indexes from keys to rows. They are rebuilt from their tables, never stored."""

import secrets
from typing import NamedTuple

import numpy as np

from truestar.compiled import inlined, lean
from truestar.engine.prefetch import AHEAD, prefetch
from truestar.engine.table import Table
from truestar.events.batch import NONE

# The tag is a byte of the key's hash, or 0 in an empty slot. It spares most probes a visit to the table.
SLOT = np.dtype([("row", "<i4"), ("tag", "u1")])
_MOST_LOAD = 0.7

SALT = np.uint64(secrets.randbits(64))
"""Differs in each process, so that nobody can choose ids that collide. Results never depend on it."""


@inlined
def mix(number: np.uint64) -> np.uint64:
    number = (number ^ (number >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    number = (number ^ (number >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return number ^ (number >> np.uint64(32))


@inlined
def hash_text(data: np.ndarray, start: int, end: int, salt: np.uint64) -> np.uint64:
    number = salt ^ np.uint64(0xCBF29CE484222325)
    for position in range(start, end):
        number = (number ^ np.uint64(data[position])) * np.uint64(0x100000001B3)
    return mix(number)


@inlined
def home(slots: np.ndarray, hashed: np.uint64) -> tuple[np.int64, np.uint8]:
    """Where to start looking for a hash, and its tag."""
    return np.int64(hashed & np.uint64(len(slots) - 1)), np.uint8(max(hashed >> np.uint64(56), np.uint64(1)))


def slots_for(keys: int) -> np.ndarray:
    return np.zeros(1 << int(keys / _MOST_LOAD + 16).bit_length(), SLOT)


def is_full(slots: np.ndarray, keys: int) -> bool:
    return keys >= _MOST_LOAD * len(slots)


class Pairs(NamedTuple):
    """An index on two integer columns of a table."""

    slots: np.ndarray
    first: np.ndarray
    second: np.ndarray
    salt: np.uint64


@inlined
def _home_of(index: Pairs, first: int, second: int) -> tuple[np.int64, np.uint8]:
    return home(index.slots, mix(((np.uint64(first) << np.uint64(32)) | np.uint64(second)) ^ index.salt))


@inlined
def expect(index: Pairs, first: int, second: int) -> None:
    """Prepare for a look-up that comes soon."""
    prefetch(index.slots, _home_of(index, first, second)[0])


@inlined
def _locate(index: Pairs, first: int, second: int) -> tuple[np.int64, np.uint8]:
    slots = index.slots
    position, tag = _home_of(index, first, second)
    while slots[position].tag != 0:
        row = slots[position].row
        if slots[position].tag == tag and index.first[row] == first and index.second[row] == second:
            break
        position = (position + 1) & (len(slots) - 1)
    return position, tag


@inlined
def find(index: Pairs, first: int, second: int) -> int:
    slot = index.slots[_locate(index, first, second)[0]]
    return slot.row if slot.tag != 0 else NONE


@inlined
def point_to(index: Pairs, row: int) -> None:
    """Make the row's own key lead to it, in place of any earlier row."""
    position, tag = _locate(index, index.first[row], index.second[row])
    index.slots[position].row = row
    index.slots[position].tag = tag


@lean
def _fill(index: Pairs, rows: int) -> None:
    for row in range(rows):
        soon = min(row + AHEAD, rows - 1)
        expect(index, index.first[soon], index.second[soon])
        point_to(index, row)


class PairIndex:
    """Keeps a `Pairs` in step with its table's growth."""

    def __init__(self, table: Table, first: str, second: str) -> None:
        self._table, self._columns = table, (first, second)
        self._slots = np.zeros(0, SLOT)

    def reserve(self, more: int) -> Pairs:
        """Make room in the table and the index. A loaded table is indexed here, on first use."""
        size = len(self._table)
        self._table.reserve(more)
        stale = is_full(self._slots, size + more)
        if stale:
            self._slots = slots_for(size + more)
        first, second = (self._table.view.at[column] for column in self._columns)
        index = Pairs(self._slots, first, second, SALT)
        if stale:
            _fill(index, size)
        return index
