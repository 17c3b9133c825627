"""Which items each user has ever rated. Once pairs are saved, memory keeps only four bytes of each."""

from typing import NamedTuple

import numpy as np

from truestar.kernel.compiled import inlined, lean
from truestar.kernel.grouping import pair_keys
from truestar.kernel.index import PairIndex
from truestar.kernel.table import Table

_LEAST_MERGED = 4096
_RECENT_ONE_IN = 16
"""A merge copies every pair, so it waits until this share of them is new: the cost for each stays constant."""


class ItemsByUser(NamedTuple):
    """User `k`'s items, in rising order, are `items[bounds[k]:bounds[k + 1]]`."""

    items: np.ndarray
    bounds: np.ndarray


@inlined
def includes(pairs: ItemsByUser, user: int, item: int) -> bool:
    if user + 1 >= len(pairs.bounds):
        return False
    low, high = np.int64(pairs.bounds[user]), np.int64(pairs.bounds[user + 1])
    while low < high:
        middle = (low + high) >> 1
        if pairs.items[middle] == item:
            return True
        low, high = (middle + 1, high) if pairs.items[middle] < item else (low, middle)
    return False


@lean
def _merge(old: ItemsByUser, keys: np.ndarray, merged: ItemsByUser) -> None:
    """`keys` rise. Each has a user in its upper half, and an item in its lower."""
    kept = added = 0
    for user in range(len(merged.bounds) - 1):
        end = old.bounds[min(user + 1, len(old.bounds) - 1)]
        while added < len(keys) and keys[added] >> 32 == user:
            item = np.int32(keys[added])
            while kept < end and old.items[kept] < item:
                merged.items[kept + added], kept = old.items[kept], kept + 1
            merged.items[kept + added], added = item, added + 1
        while kept < end:
            merged.items[kept + added], kept = old.items[kept], kept + 1
        merged.bounds[user + 1] = kept + added


def merged_with(old: ItemsByUser, pairs: np.ndarray) -> ItemsByUser:
    """`pairs` are rows of the `seen` table, none of them in `old`."""
    keys = pair_keys(pairs["user"], pairs["item"])
    keys.sort()
    users = max(len(old.bounds) - 1, int(pairs["user"].max(initial=-1)) + 1)
    merged = ItemsByUser(np.empty(len(old.items) + len(keys), np.int32), np.zeros(users + 1, np.int32))
    _merge(old, keys, merged)
    return merged


NO_ITEMS = ItemsByUser(np.zeros(0, np.int32), np.zeros(1, np.int32))


class Seen:
    """A pair is either in the table, where `recent` finds it, or in `earlier`."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.recent, self.earlier = PairIndex(table, "user", "item"), NO_ITEMS

    def compact(self) -> None:
        """Call it only when the whole table is saved."""
        if len(self._table) >= max(_LEAST_MERGED, self._table.released // _RECENT_ONE_IN):
            self.earlier = merged_with(self.earlier, self._table.rows)
            self._table.release()
            self.recent = PairIndex(self._table, "user", "item")
