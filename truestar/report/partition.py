"""How the views read one partition's tables, wherever those are."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np

from truestar.kernel.compiled import lean
from truestar.kernel.ids import NONE, Ids
from truestar.scale import Scale
from truestar.tables.snapshot import Snapshot, Tables, ids_in

Link = Literal["earlier_of_item", "earlier_of_user", "earlier_of_review"]


class Partition(Protocol):
    """`what` is `user`, `item` or `text`. Only `table` and `ids` read a whole table, and only they may lag a little."""

    def code(self, what: str, name: str) -> int:
        """An id's row number, or NONE."""

    def texts(self, what: str, codes: np.ndarray) -> list[str]: ...

    def rows(self, table: str, numbers: np.ndarray) -> np.ndarray: ...

    def size(self, table: str) -> int: ...

    def chain(self, latest: int, link: Link, limit: int, table: str = "ledger") -> np.ndarray:
        """At most `limit` rows, newest first."""

    def table(self, table: str, *fields: str) -> np.ndarray:
        """Every row, with at least the named fields; with none named, all of them."""

    def ids(self, what: str) -> Ids: ...


class State(NamedTuple):
    """Each stage's partitions, in order."""

    users: Sequence[Partition]
    items: Sequence[Partition]
    scale: Scale

    @classmethod
    def of(cls, snapshot: Snapshot) -> "State":
        return cls(list(map(_InMemory, snapshot.users)), list(map(_InMemory, snapshot.items)), snapshot.scale)


@lean
def _walk(earlier: np.ndarray, row: int, found: np.ndarray) -> int:
    count = 0
    while row != NONE and count < len(found):
        found[count], row = row, earlier[row]
        count += 1
    return count


@lean
def _position(ids: Ids, text: np.ndarray) -> int:
    for code in range(len(ids.bounds) - 1):
        start, same = ids.bounds[code], 0
        if ids.bounds[code + 1] - start == len(text):
            while same < len(text) and ids.data[start + same] == text[same]:
                same += 1
            if same == len(text):
                return code
    return NONE


class _InMemory:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def code(self, what: str, name: str) -> int:
        return _position(self.ids(what), Ids.of([name]).data)

    def texts(self, what: str, codes: np.ndarray) -> list[str]:
        return self.ids(what).texts(codes)

    def rows(self, table: str, numbers: np.ndarray) -> np.ndarray:
        return self._tables[table][numbers]

    def size(self, table: str) -> int:
        return len(self._tables[table])

    def chain(self, latest: int, link: Link, limit: int, table: str = "ledger") -> np.ndarray:
        rows, found = self._tables[table], np.empty(limit, np.int64)
        return rows.take(found[: _walk(rows[link], latest, found)])

    def table(self, table: str, *fields: str) -> np.ndarray:
        return self._tables[table]

    def ids(self, what: str) -> Ids:
        return ids_in(self._tables, what)
