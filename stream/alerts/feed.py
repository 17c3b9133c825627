"""The alerts that one destination has yet to get.

Flags, watches and rings are rows that are only ever appended to their tables, and are committed with the events that
caused them. So the tables are the queue: it needs no topic, and holds nothing more while a destination is down.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from redis import Redis

from state.alerts import Bookmark, read_bookmark, start_bookmark, write_bookmark
from state.deployment import Deployment, check_current
from state.layout import Place
from state.progress import read_heads
from state.rows import StoredPartition
from stream.alerts.messages import Alert, flag_alert, message_id, ring_alert, watch_alert
from truestar.results.outputs import flag_event
from truestar.results.rings import ring_case
from truestar.results.watches import watch_of
from truestar.settings.alerts import Alerts
from truestar.tables.records import Ending, FlagState

_SUBJECTS = {"flags": "flag", "watches": "watch", "rings": "ring"}
_ROWS_AT_ONCE = 20  # of one table, so that a storm of flags does not hold back a ring


class Due(NamedTuple):
    id: str
    alert: Alert


class Feed:
    def __init__(self, redis: Redis, deployment: Deployment, settings: Alerts, destination: str) -> None:
        self._redis, self._deployment, self._settings, self._destination = redis, deployment, settings, destination
        sources = [(Place("users", 0), "rings")]
        sources += [(Place("items", k), table) for k in range(deployment.partitions) for table in ("flags", "watches")]
        self._sources = {f"{at}:{table}": (StoredPartition(redis, deployment, at), table) for at, table in sources}

    def open(self) -> None:
        """A new destination gets what happens from now on."""
        start_bookmark(self._redis, self._destination, Bookmark(self._deployment.version_base, self._sizes()))

    def due(self) -> Iterator[Due]:
        """Some of the alerts that wait. One counts as sent once the next is asked for."""
        sizes = self._sizes()
        if (bookmark := self._bookmark(sizes)) is None:
            return
        for source, size in sizes.items():
            first = bookmark.sent.get(source, 0)
            for row in range(first, min(size, first + _ROWS_AT_ONCE)):
                if due := self._read(source, row, row < bookmark.rebuilt.get(source, 0)):
                    yield due
                bookmark.sent[source] = row + 1
                self._save(bookmark)

    def _sizes(self) -> dict[str, int]:
        return {source: partition.size(table) for source, (partition, table) in self._sources.items()}

    def _bookmark(self, sizes: dict[str, int]) -> Bookmark | None:
        stored = read_bookmark(self._redis, self._destination)
        if stored is None:  # Redis has gone back to before the destination was added.
            self.open()
            return None
        # It may also have gone back while an alert was on its way.
        bookmark = replace(
            stored, sent={source: min(stored.sent.get(source, 0), size) for source, size in sizes.items()}
        )
        if stored.version_base != self._deployment.version_base:
            rebuilt = {source: size for source, size in sizes.items() if not source.endswith(":rings")}
            bookmark = Bookmark(self._deployment.version_base, bookmark.sent | dict.fromkeys(rebuilt, 0), rebuilt)
        if bookmark != stored:
            self._save(bookmark)
        return bookmark

    def _save(self, bookmark: Bookmark) -> None:
        check_current(self._redis, self._deployment)  # After a rebuild, this worker's row numbers mean nothing.
        write_bookmark(self._redis, self._destination, bookmark)

    def _read(self, source: str, number: int, only_if_standing: bool) -> Due | None:
        (partition, table), console, scale = self._sources[source], self._settings.console_url, self._deployment.scale
        if _SUBJECTS[table] not in self._settings.about:
            return None
        (row,) = partition.rows(table, [number])
        if table == "rings":
            ring = ring_case(number + 1, row)
            return Due(message_id(ring.ring, ring.found), ring_alert(ring, console)) if ring.size else None
        (item,), (name,) = partition.rows("items", [row["item"]]), partition.texts("item", [row["item"]])
        if only_if_standing and not _stands(partition, table, row, item):
            return None
        if table == "watches":
            time = float(row["time"])
            return Due(message_id(name, time, number), watch_alert(watch_of(item, row, name, scale), time, console))
        base = read_heads(self._redis, [partition.place])[partition.place].progress.version_base
        flag = replace(
            flag_event(row, name, scale), version=max(base, self._deployment.version_base) + int(row["version"])
        )
        return Due(message_id(name, flag.state, flag.time, flag.version), flag_alert(flag, console))


def _stands(partition: StoredPartition, table: str, row: np.void, item: np.void) -> bool:
    """Whether a row is of the watch or the raised flag that its item has now."""
    if table == "watches":
        return row["ending"] == Ending.NOT_YET
    return item["flag"] != FlagState.DOWN and partition.rows("cases", [item["case"]])["version"][0] == row["version"]
