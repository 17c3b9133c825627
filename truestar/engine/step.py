"""What the user and item steps share: named tables, interned ids, and erasure."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from truestar.events.batch import FIRST_REFINEMENT, Batch, Kind
from truestar.kernel.ids import NONE
from truestar.kernel.names import Names
from truestar.kernel.table import Table
from truestar.tables.erasures import Erasures
from truestar.tables.snapshot import Tables


class Step:
    """One partition of a stage. `tables` is all of its state; `indexes` follow from them and from `salt`."""

    def __init__(self, tables: dict[str, Table], salt: int, **names: Names) -> None:
        self.user_names, self.item_names = Names(salt), Names(salt)
        self.erasures = Erasures()
        self.tables, self.indexes = tables | {"erasures": self.erasures.table}, {}
        for what, interned in {"user": self.user_names, "item": self.item_names, **names}.items():
            self.tables |= {f"{what}_data": interned.data, f"{what}_bounds": interned.bounds}
            self.indexes[f"{what}_index"] = interned.index

    @property
    def stored(self) -> dict[str, Table]:
        return self.tables | self.indexes

    def rows(self) -> Tables:
        """The tables as they stand, not copied."""
        return {name: table.rows for name, table in self.tables.items()}

    def mark_saved(self) -> None:
        for table in self.stored.values():
            table.mark_saved()

    def _erase_at_end(self, run: Batch, coded: np.ndarray) -> str | None:
        """If a run ends with an erasure, forget the id, and return it."""
        if run.events["kind"][-1] not in (Kind.ERASE, Kind.FORGET) or run.events["user"][-1] == NONE:
            return None
        name = run.users.text(run.events["user"][-1])
        self.erasures.add(name, run.events["time"][-1])
        if coded["user"][-1] != NONE:
            self.user_names.erase(int(coded["user"][-1]))
        return name


def copy_of(events: np.ndarray) -> np.ndarray:
    # NumPy copies records field by field, several times slower than their bytes.
    return np.ascontiguousarray(events).view(np.uint8).copy().view(events.dtype)


def may_create(events: np.ndarray) -> np.ndarray:
    """Refinement works from an older view, and must not bring back an id erased since."""
    return events["kind"] < FIRST_REFINEMENT


def runs_to_erasure(batch: Batch) -> Iterator[Batch]:
    """Cut after each erasure, since the id means someone new from there on."""
    kinds = batch.events["kind"]
    cuts = [0, *(np.flatnonzero((kinds == Kind.ERASE) | (kinds == Kind.FORGET)) + 1).tolist(), len(batch)]
    return (batch[start:end] for start, end in pairwise(cuts) if end > start)
