"""Live state as the API and `explain` read it. Everything comes from Redis, so any worker can answer for any key."""

import contextlib
import threading
import time
from collections.abc import Iterator

import numpy as np
from numpy.lib.recfunctions import repack_fields
from redis import Redis

from state.connection import connect, explained
from state.deployment import Deployment, read_deployment
from state.layout import Place, script
from state.rows import StoredPartition, empty_tables
from state.snapshot import read_snapshot
from truestar.kernel.ids import NONE, Ids
from truestar.report.lookup import Lookup
from truestar.report.partition import Link, State
from truestar.settings import Settings

_LINKS_AT_ONCE = 1_000  # rows in one script, which holds up a commit for a millisecond or two
_BYTES_AT_ONCE = 2**21
_ALWAYS_FRESH_BYTES = 2**18  # A larger table is kept for a while, in proportion to its size.
_BYTES_PER_SECOND_KEPT = 2**20
_MOST_SECONDS_KEPT = 30.0


class _LivePartition:
    def __init__(self, redis: Redis, deployment: Deployment, place: Place) -> None:
        self._stored = StoredPartition(redis, deployment, place)
        self._follow = redis.register_script(script("whole", "chain"))
        self._kept: dict[tuple[str, ...], tuple[float, np.ndarray]] = {}
        self._reading = threading.Lock()

    def code(self, what: str, name: str) -> int:
        return NONE if (code := self._stored.code(what, name)) is None else code

    def texts(self, what: str, codes: np.ndarray) -> list[str]:
        return self._stored.texts(what, codes)

    def rows(self, table: str, numbers: np.ndarray) -> np.ndarray:
        return self._stored.rows(table, numbers)

    def size(self, table: str) -> int:
        return self._stored.size(table)

    def chain(self, latest: int, link: Link, limit: int, table: str = "ledger") -> np.ndarray:
        row = empty_tables("items")[table].dtype
        data, offset = bytearray(), dict(row.fields or {})[link][1]
        while latest != NONE and (wanted := min(_LINKS_AT_ONCE, limit - len(data) // row.itemsize)):
            rows, latest = self._follow([self._stored.place.head], [latest, wanted, row.itemsize, offset, table])
            data += rows
        return np.frombuffer(data, row)

    def table(self, table: str, *fields: str) -> np.ndarray:
        with self._reading:
            until, rows = self._kept.get((table, *fields), (0.0, None))
            if rows is None or time.monotonic() >= until:
                rows, size = self._read_whole(table, list(fields))
                seconds = size / _BYTES_PER_SECOND_KEPT if size > _ALWAYS_FRESH_BYTES else 0.0
                self._kept[(table, *fields)] = time.monotonic() + min(seconds, _MOST_SECONDS_KEPT), rows
            return rows

    def ids(self, what: str) -> Ids:
        bounds, data = self.table(f"{what}_bounds"), self.table(f"{what}_data")
        return Ids(data, bounds[bounds <= len(data)] if len(bounds) else np.zeros(1, np.int64))

    def _read_whole(self, table: str, fields: list[str]) -> tuple[np.ndarray, int]:
        """The rows, and the bytes that were read for them."""
        count, width = self._stored.size(table), empty_tables(self._stored.place.stage)[table].itemsize
        step = _BYTES_AT_ONCE // width
        pieces = (self._stored.span(table, start, min(start + step, count)) for start in range(0, max(1, count), step))
        return np.concatenate([repack_fields(piece[fields]) if fields else piece for piece in pieces]), count * width


def live_lookup(redis: Redis, settings: Settings) -> Lookup:
    """Threads may share it."""
    deployment = read_deployment(redis)
    numbers = range(deployment.partitions)
    users = [_LivePartition(redis, deployment, Place("users", number)) for number in numbers]
    items = [_LivePartition(redis, deployment, Place("items", number)) for number in numbers]
    return Lookup(State(users, items, deployment.scale), settings.web.ledger_rows)


@contextlib.contextmanager
def reading(settings: Settings) -> Iterator[Lookup]:
    """For a command: it connects, and turns Redis's errors into ours."""
    with connect(settings.redis) as redis, explained(redis):
        if read_deployment(redis).needs_upgrade:  # Only a whole partition can be read in an earlier format.
            yield Lookup(State.of(read_snapshot(redis)), settings.web.ledger_rows)
        else:
            yield live_lookup(redis, settings)
