"""Interned ids: each gets the number of its row in the tables, in order of first appearance."""

from typing import NamedTuple

import numpy as np

from truestar.kernel.compiled import inlined, lean
from truestar.kernel.ids import ERASED, NONE, Ids
from truestar.kernel.index import (
    SALT,
    SLOT,
    Slots,
    as_slots,
    following,
    has_tag,
    hash_text,
    home,
    is_full,
    occupy,
    row_in,
    slots_needed,
)
from truestar.kernel.prefetch import AHEAD, prefetch
from truestar.kernel.table import Rows, Table, append, note_change


class Translation(NamedTuple):
    """Translates positions in one batch's list of ids into lasting codes."""

    data: Rows
    bounds: Rows
    stored_slots: Rows
    slots: Slots  # the same array
    salt: np.uint64
    given: Ids
    known: np.ndarray  # per given id: its code, or NONE until it is needed


@inlined
def _locate(names: Translation, text: np.ndarray, start: int, end: int) -> tuple[int, int]:
    slots, bounds = names.slots, names.bounds.at
    position, tag = home(slots, hash_text(text, start, end, names.salt))
    while slots.at[position]:
        code = row_in(slots, position)
        if has_tag(slots, position, tag) and bounds[code + 1] - bounds[code] == end - start:
            same = 0
            while same < end - start and names.data.at[bounds[code] + same] == text[start + same]:
                same += 1
            if same == end - start:
                break
        position = following(slots, position)
    return position, tag


@inlined
def _home_of_given(names: Translation, given: int) -> tuple[int, int]:
    start, end = names.given.bounds[given], names.given.bounds[given + 1]
    return home(names.slots, hash_text(names.given.data, start, end, names.salt))


@inlined
def _expect(names: Translation, later: int, soon: int) -> None:
    """Prepare for two look-ups: fetch the later one's slot, and the bounds that the sooner one's slot leads to."""
    if later != NONE and names.known[later] == NONE:
        prefetch(names.slots.at, _home_of_given(names, later)[0])
    if soon != NONE and names.known[soon] == NONE:
        position, tag = _home_of_given(names, soon)
        while names.slots.at[position] and not has_tag(names.slots, position, tag):
            position = following(names.slots, position)
        prefetch(names.bounds.at, row_in(names.slots, position))


@lean
def _translate(names: Translation, positions: np.ndarray, create: np.ndarray, codes: np.ndarray) -> None:
    last = len(positions) - 1
    for k in range(len(positions)):
        _expect(names, positions[min(k + 2 * AHEAD, last)], positions[min(k + AHEAD, last)])
        given = positions[k]
        if given != NONE and names.known[given] == NONE:
            start, end = names.given.bounds[given], names.given.bounds[given + 1]
            position, tag = _locate(names, names.given.data, start, end)
            if row_in(names.slots, position) == NONE and create[k]:
                for byte in range(start, end):
                    names.data.at[append(names.data)] = names.given.data[byte]
                code = append(names.bounds) - 1
                names.bounds.at[code + 1] = names.data.size[0]
                occupy(names.slots, position, tag, code)
                note_change(names.stored_slots, position)
            names.known[given] = row_in(names.slots, position)
        codes[k] = NONE if given == NONE else names.known[given]


@lean
def _fill(names: Translation) -> None:
    for code in range(names.bounds.size[0] - 1):
        position, tag = _locate(names, names.data.at, names.bounds.at[code], names.bounds.at[code + 1])
        occupy(names.slots, position, tag, code)


@lean
def _hash(text: np.ndarray, salt: np.uint64) -> np.uint64:
    return hash_text(text, 0, len(text), salt)


def hash_of(name: str, salt: int) -> int:
    return int(_hash(Ids.of([name]).data, np.uint64(salt)))


class Names:
    """Ids end to end in two tables. A third is their index, which holds no text, and is stored for readers by key."""

    def __init__(self, salt: int = SALT) -> None:
        self.data, self.bounds = Table(np.uint8), Table(np.int64, 1)
        self.index, self._salt = Table(SLOT), np.uint64(salt)
        self._given: Ids | None = None
        self._known = np.empty(0, np.int32)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def ids(self) -> Ids:
        return Ids(self.data.rows, self.bounds.rows)

    def codes(self, given: Ids, positions: np.ndarray, create: np.ndarray | bool = True) -> np.ndarray:
        """Codes of the ids at `positions`, which may hold NONE. An unknown id is added, or NONE without `create`."""
        if given is not self._given:
            self._given, self._known = given, np.full(given.size, NONE, np.int32)
        more = min(given.size, len(positions))
        self.data.reserve(len(given.data))
        self.bounds.reserve(more)
        stale = is_full(len(self.index), len(self) + more)
        if stale:
            self.index.reset(slots_needed(len(self) + more))
        slots = as_slots(self.index.rows)
        translation = Translation(
            self.data.view, self.bounds.view, self.index.view, slots, self._salt, given, self._known
        )
        if stale:
            _fill(translation)
        codes = np.empty(len(positions), np.int32)
        _translate(translation, np.array(positions, np.int32), np.full(len(positions), create), codes)
        return codes

    def code(self, name: str) -> int:
        """One id's code, or NONE."""
        return int(self.codes(Ids.of([name]), np.zeros(1), create=False)[0])

    def erase(self, code: int) -> None:
        """Forget an id. Its code stays taken, and the same id gets a new one if it returns."""
        start, end = self.bounds.rows[code : code + 2]
        self.data.rows[start:end] = ERASED
        self.data.note_changes(np.arange(start, end))
        # Its slot stays, as other ids' probes may pass through it, but the tag would confirm a guess at the id.
        slots = as_slots(self.index.rows)
        taken = np.flatnonzero(slots.at & slots.row_bits == code + 1)
        slots.at[taken] = code + 1
        self.index.note_changes(taken)
        self._known[self._known == code] = NONE
