"""Reading rows straight from Redis, without loading a table."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import msgspec
import numpy as np
from redis import Redis

from state.deployment import REBUILD, Deployment
from state.layout import PAGE_BYTES, Place, StageName, script
from state.migrations.stored import RawTables
from truestar.engine.items import ItemStep
from truestar.engine.users import UserStep
from truestar.errors import TruestarError
from truestar.kernel.ids import Ids
from truestar.kernel.names import hash_of
from truestar.settings import Settings
from truestar.tables.snapshot import Tables

_PROBE, _RANGES = script("whole", "probe"), script("whole", "ranges")
_PAGES_AT_ONCE = 32
"""Two megabytes, which hold up a commit for about a millisecond."""


@functools.cache
def empty_tables(stage: StageName) -> Tables:
    """The engine's tables in a stage, before any event."""
    return (UserStep() if stage == "users" else ItemStep(Settings())).rows()


def sizes_from(stored: bytes | str | None) -> dict[str, int]:
    """The bytes in each table, from a head's `sizes`."""
    return msgspec.json.decode(stored or b"{}")


def read_ranges(redis: Redis, place: Place, table: str, ranges: Iterable[tuple[int, int]]) -> bytes:
    """Ranges of a table's bytes, end to end and all of one moment."""
    spans = [span for start, end in ranges for span in place.spans(table, start, end)]
    pages, bounds = [page for page, _, _ in spans], [bound for _, *both in spans for bound in both]
    return _complete(redis.eval(_RANGES, 1 + len(pages), place.head, *pages, *bounds), spans)


class Overtaken(Exception):
    """The partition changed while it was read."""


def read_whole(
    redis: Redis, place: Place, table: str, size: int, **expected: bytes | None
) -> Iterator[tuple[int, bytes]]:
    """A table's first `size` bytes in pieces, each with its start. A commit may come between any two pages.

    The head's `expected` fields are checked with each piece, since during a failover two may come from two servers.
    """
    step = _PAGES_AT_ONCE * PAGE_BYTES
    for start in range(0, size, step):
        pipeline, spans = redis.pipeline(transaction=False), list(place.spans(table, start, min(start + step, size)))
        for span in spans:
            pipeline.getrange(*span)
        for field in expected:
            pipeline.hget(place.head, field)
        answers = pipeline.execute()
        if answers[len(spans) :] != list(expected.values()):
            raise Overtaken
        yield start, _complete(answers[: len(spans)], spans)


def read_raw(redis: Redis, place: Place, sizes: Mapping[str, int], **expected: bytes | None) -> RawTables:
    """Whole tables, as `read_whole` reads them."""
    tables = {name: bytearray(size) for name, size in sizes.items()}
    for name, table in tables.items():
        for start, piece in read_whole(redis, place, name, len(table), **expected):
            table[start : start + len(piece)] = piece
    return tables


def _complete(parts: Any, spans: list[tuple[str, int, int]]) -> bytes:
    for part, (page, first, last) in zip(parts, spans, strict=True):
        if len(part) != last + 1 - first:
            raise TruestarError(f"Redis has lost part of a table ({page}): restore a backup, or {REBUILD}")
    return b"".join(parts)


class StoredPartition:
    """One partition of `users` or `items`. Each call sees one commit; two calls may see two."""

    def __init__(self, redis: Redis, deployment: Deployment, place: Place) -> None:
        self.place, self._redis, self._salt = place, redis, deployment.salt
        self._types = {name: rows.dtype for name, rows in empty_tables(place.stage).items()}

    def size(self, table: str) -> int:
        """Rows in a table."""
        return sizes_from(self._redis.hget(self.place.head, "sizes")).get(table, 0) // self._types[table].itemsize

    def rows(self, table: str, numbers: Sequence[int] | np.ndarray) -> np.ndarray:
        return self._read(table, ((row, row + 1) for row in map(int, numbers)))

    def span(self, table: str, start: int, end: int) -> np.ndarray:
        """The rows from `start` up to `end`, which must not pass the table's size."""
        return self._read(table, [(start, end)])

    def texts(self, what: str, codes: Sequence[int] | np.ndarray) -> list[str]:
        """The `user`, `item` or `text` ids with these codes. An erased one is empty."""
        bounds = self._read(f"{what}_bounds", ((code, code + 2) for code in map(int, codes))).reshape(-1, 2)
        data = self._read(f"{what}_data", bounds.tolist())
        return Ids(data, np.append(0, np.cumsum(bounds[:, 1] - bounds[:, 0]))).texts()

    def code(self, what: str, name: str) -> int | None:
        """The code of a `user` or `item`, which is also its row in `users`, `raters` or `items`."""
        hashed = divmod(hash_of(name, self._salt), 2**32)
        offered: Any = self._redis.eval(_PROBE, 1, self.place.head, f"{what}_index", *hashed)
        matching = (code for code, text in zip(offered, self.texts(what, offered), strict=True) if text == name)
        return next(matching, None) if name else None

    def _read(self, table: str, runs: Iterable[Sequence[int]]) -> np.ndarray:
        width = self._types[table].itemsize
        data = read_ranges(self._redis, self.place, table, ((start * width, end * width) for start, end in runs))
        return np.frombuffer(bytearray(data), self._types[table])
