"""The item and user tables as Faust tables, read by key from Redis."""

from collections.abc import Iterator
from typing import Any

import faust
import numpy as np
from faust.stores.base import Store

from state.layout import Place, StageName
from state.rows import StoredPartition
from stream.runtime.context import Context

_IDS_AT_ONCE = 10_000


class RedisStore(Store[str, dict[str, Any]]):
    """Any worker reads every partition. Rows change only in a stage's commit, so there is no changelog."""

    def __init__(self, table: "RedisTable", context: Context, stage: StageName) -> None:
        super().__init__("redis://", table.app, table)
        self._context, self._stage, self._what = context, stage, stage.removesuffix("s")

    def __getitem__(self, key: str) -> dict[str, Any]:
        partition = self._holding(key)
        if (code := partition.code(self._what, key)) is None:
            raise KeyError(key)
        rows = partition.rows(self._stage, [code])
        return {name: rows[name][0].tolist() for name in rows.dtype.names or ()}

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and self._holding(key).code(self._what, key) is not None

    def __iter__(self) -> Iterator[str]:
        for number in range(self._context.deployment.partitions):
            partition = StoredPartition(self._context.redis, self._context.deployment, Place(self._stage, number))
            size = partition.size(self._stage)
            for start in range(0, size, _IDS_AT_ONCE):
                yield from filter(None, partition.texts(self._what, np.arange(start, min(start + _IDS_AT_ONCE, size))))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _holding(self, key: str) -> StoredPartition:
        return StoredPartition.holding(self._context.redis, self._context.deployment, self._stage, key)

    def _refuse(self, *_: Any, **__: Any) -> None:
        raise TypeError(f"table {self._stage} changes only through its agent")

    __setitem__ = __delitem__ = apply_changelog_batch = reset_state = backup_partition = restore_backup = _refuse  # type: ignore[assignment]


class RedisTable(faust.Table):
    """`app.tables["items"]["mug"]` is the item's row, as a dictionary."""

    def _new_store(self) -> RedisStore:
        return RedisStore(self, **self.options or {})

    def on_key_set(self, key: Any, value: Any) -> None:
        """No changelog: the store refuses the write."""

    def on_key_del(self, key: Any) -> None:
        """No changelog: the store refuses the write."""
