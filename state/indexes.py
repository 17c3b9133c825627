"""Stored indexes, so that a row can be read by its key. Each is one more table: slots that hold a row's number plus 1.

They hold no id, so erasing one from its table erases it from Redis.
"""

from collections.abc import Mapping

import numpy as np

from truestar.compiled import compiled, lean
from truestar.engine.index import hash_text, mix
from truestar.engine.step import Step
from truestar.engine.table import Rows, Table, note_change
from truestar.events.ids import ERASED, Ids

SLOT = np.dtype("<i4")
_MOST_LOAD = 0.7
_SKIPPED = np.uint64(0)
_INDEXED = {"users": ("user",), "items": ("user", "item", "review")}


@compiled
def hash_ids(ids: Ids, salt: np.uint64) -> np.ndarray:
    hashes = np.empty(len(ids.bounds) - 1, np.uint64)
    for k in range(len(hashes)):
        start, end = ids.bounds[k], ids.bounds[k + 1]
        erased = end > start and ids.data[start] == ERASED
        hashes[k] = _SKIPPED if erased else hash_text(ids.data, start, end, salt)
    return hashes


@compiled
def hash_pairs(first: np.ndarray, second: np.ndarray, salt: np.uint64) -> np.ndarray:
    hashes = np.empty(len(first), np.uint64)
    for k in range(len(hashes)):
        hashes[k] = mix(((np.uint64(first[k]) << np.uint64(32)) | np.uint64(second[k])) ^ salt)
    return hashes


@lean
def _insert(slots: Rows, hashes: np.ndarray, first_row: int) -> None:
    last = slots.size[0] - 1
    for k in range(len(hashes)):
        if hashes[k] != _SKIPPED:
            position = np.int64(hashes[k] & np.uint64(last))
            while slots.at[position] != 0:
                position = (position + 1) & last
            slots.at[position] = first_row + k + 1
            note_change(slots, int(position))


def index_tables(stage: str) -> dict[str, Table]:
    return {f"{what}_index": Table(SLOT) for what in _INDEXED[stage]}


def index_new_rows(indexes: Mapping[str, Table], step: Step, salt: int) -> None:
    """Add what the step has gained since it was last saved."""
    for name, slots in indexes.items():
        what = name.removesuffix("_index")
        keys, indexed = _count(step, what)
        if keys == indexed:
            continue
        if keys > _MOST_LOAD * len(slots):
            slots.load(np.zeros(1 << int(keys / _MOST_LOAD).bit_length(), SLOT))
            slots.saved = indexed = 0
        _insert(slots.view, _hashes(step, what, indexed, np.uint64(salt)), indexed)


def _count(step: Step, what: str) -> tuple[int, int]:
    """Keys in all, and keys saved."""
    if what == "review":
        return len(step.tables["reviews"]), step.tables["reviews"].saved
    bounds = step.tables[f"{what}_bounds"]
    return len(bounds) - 1, max(bounds.saved - 1, 0)


def _hashes(step: Step, what: str, first: int, salt: np.uint64) -> np.ndarray:
    if what == "review":
        reviews = step.tables["reviews"].rows[first:]
        return hash_pairs(reviews["user"].copy(), reviews["item"].copy(), salt)
    return hash_ids(Ids(step.tables[f"{what}_data"].rows, step.tables[f"{what}_bounds"].rows[first:]), salt)
