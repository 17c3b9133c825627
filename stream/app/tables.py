"""Faust tables whose store is Redis. Any process can read any row by its id."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import faust
from faust.stores.base import Store
from redis import Redis

from state.connection import explained
from state.deployment import Deployment, read_deployment
from state.layout import StageName
from truestar.errors import TruestarError
from truestar.settings import Settings

if TYPE_CHECKING:
    from truestar.report.lookup import Lookup


class RedisStore(Store[str, Any]):
    """Reads what is committed. Rows change only in an agent's commit, so there is no changelog."""

    def __init__(self, table: "RedisTable", redis: Redis, settings: Settings) -> None:
        super().__init__("redis://", table.app, table)
        self._redis, self._settings = redis, settings
        self._opened: tuple[Deployment, Lookup] | None = None

    def lookup(self) -> "Lookup":
        """For the state as it is now, since a rebuild moves rows to other partitions."""
        from state.reader import live_lookup  # It loads Polars, for which a worker without HTTP has no use.

        deployment = read_deployment(self._redis)
        if deployment.needs_upgrade:
            raise TruestarError("the state in Redis is an earlier release's: upgrade the workers first")
        if self._opened is None or self._opened[0] != deployment:
            self._opened = deployment, live_lookup(self._redis, self._settings)
        return self._opened[1]

    def __getitem__(self, key: str) -> Any:
        with explained(self._redis):
            lookup = self.lookup()
            row = lookup.item(str(key)) if self._kind() == "items" else lookup.user(str(key))
        if row is None:
            raise KeyError(key)
        return row

    def __iter__(self) -> Iterator[str]:
        with explained(self._redis):
            yield from self.lookup().names(self._kind())

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _kind(self) -> str:
        if self.table_name == "intake":
            raise TypeError("table intake holds offsets, and has no rows")
        return self.table_name

    def _refuse(self, *_: Any, **__: Any) -> None:
        raise TypeError(f"table {self.table_name} changes only through its agent: send it a rating or a command")

    # Faust's own would look for a dictionary behind the store.
    __contains__, keys, values, items = Mapping.__contains__, Mapping.keys, Mapping.values, Mapping.items
    update = clear = _refuse
    __setitem__ = __delitem__ = apply_changelog_batch = reset_state = backup_partition = restore_backup = _refuse  # type: ignore[assignment]


class RedisTable(faust.Table):
    """`items["mug"]` is the item's row, as the HTTP API gives it."""

    data: RedisStore

    def __init__(self, app: faust.App, name: StageName, redis: Redis, settings: Settings) -> None:
        super().__init__(app, name=name)
        self._redis, self._settings = redis, settings

    def __getitem__(self, key: str) -> Any:
        return self.data[key]  # Faust would look the key up twice.

    def _new_store(self) -> RedisStore:
        return RedisStore(self, self._redis, self._settings)

    def on_key_set(self, key: Any, value: Any) -> None:
        """No changelog: the store refuses the write."""

    def on_key_del(self, key: Any) -> None:
        """No changelog: the store refuses the write."""
