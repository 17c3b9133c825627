"""Open-addressing indexes from keys to rows."""

import secrets
from typing import NamedTuple

import numpy as np

from truestar.kernel.compiled import inlined, lean
from truestar.kernel.prefetch import AHEAD, prefetch
from truestar.kernel.table import Table

# A slot is 0, or a row's number plus 1. The bits that the number cannot need hold a tag from the key's hash, which
# spares most probes a visit to the table.
SLOT = np.dtype(np.uint32)
_LEAST_LOAD, _MOST_LOAD = 0.65, 0.88

SALT = secrets.randbits(64)
"""Differs in each process, so that nobody can choose keys that collide. Results never depend on it."""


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


class Slots(NamedTuple):
    at: np.ndarray
    row_bits: int  # a mask


@inlined
def home(slots: Slots, hashed: np.uint64) -> tuple[int, int]:
    """Where to start looking for a hash, and its tag."""
    position = ((hashed >> np.uint64(32)) * np.uint64(len(slots.at))) >> np.uint64(32)
    return int(np.int64(position)), int(np.int64(hashed & np.uint64(0xFFFFFFFF))) & ~slots.row_bits


@inlined
def following(slots: Slots, position: int) -> int:
    return position + 1 if position + 1 < len(slots.at) else 0


@inlined
def has_tag(slots: Slots, position: int, tag: int) -> bool:
    return slots.at[position] & ~slots.row_bits == tag


@inlined
def row_in(slots: Slots, position: int) -> int:
    """NONE in an empty slot."""
    return (slots.at[position] & slots.row_bits) - 1


@inlined
def occupy(slots: Slots, position: int, tag: int, row: int) -> None:
    slots.at[position] = tag | (row + 1)


def slots_needed(keys: int) -> int:
    return int(keys / _LEAST_LOAD) + 16


def as_slots(at: np.ndarray) -> Slots:
    return Slots(at, (1 << len(at).bit_length()) - 1)


def is_full(slots: int, keys: int) -> bool:
    return keys >= _MOST_LOAD * slots


class PairSlots(NamedTuple):
    """An index on two integer columns of a table."""

    slots: Slots
    first: np.ndarray
    second: np.ndarray
    salt: np.uint64


@inlined
def _home_of(index: PairSlots, first: int, second: int) -> tuple[int, int]:
    return home(index.slots, mix(((np.uint64(first) << np.uint64(32)) | np.uint64(second)) ^ index.salt))


@inlined
def expect(index: PairSlots, first: int, second: int) -> None:
    """Prepare for a look-up that comes soon."""
    prefetch(index.slots.at, _home_of(index, first, second)[0])


@inlined
def _locate(index: PairSlots, first: int, second: int) -> tuple[int, int]:
    slots = index.slots
    position, tag = _home_of(index, first, second)
    while slots.at[position]:
        row = row_in(slots, position)
        if has_tag(slots, position, tag) and index.first[row] == first and index.second[row] == second:
            break
        position = following(slots, position)
    return position, tag


@inlined
def find(index: PairSlots, first: int, second: int) -> int:
    return row_in(index.slots, _locate(index, first, second)[0])


@inlined
def point_to(index: PairSlots, row: int) -> None:
    """Make the row's own key lead to it, in place of any earlier row."""
    position, tag = _locate(index, index.first[row], index.second[row])
    occupy(index.slots, position, tag, row)


@lean
def _fill(index: PairSlots, rows: int) -> None:
    for row in range(rows):
        soon = min(row + AHEAD, rows - 1)
        expect(index, index.first[soon], index.second[soon])
        point_to(index, row)


class PairIndex:
    """Keeps a `Pairs` in step with its table's growth. It is never stored."""

    def __init__(self, table: Table, first: str, second: str) -> None:
        self._table, self._columns = table, (first, second)
        self._slots = np.zeros(0, SLOT)

    def reserve(self, more: int) -> PairSlots:
        """Make room in the table and the index. A loaded table is indexed here, on first use."""
        size = len(self._table)
        self._table.reserve(more)
        stale = is_full(len(self._slots), size + more)
        if stale:
            self._slots = np.zeros(slots_needed(size + more), SLOT)
        first, second = (self._table.view.at[column] for column in self._columns)
        index = PairSlots(as_slots(self._slots), first, second, np.uint64(SALT))
        if stale:
            _fill(index, size)
        return index
