"""Where everything lies in Redis. docs/storage.md describes it."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Literal, NamedTuple

from truestar.tables import records

FORMAT = f"3.{records.FORMAT}"
"""The version of this layout, then that of the engine's records."""

PAGE_BYTES = 65_520
"""A table is cut into strings of this size: with Redis's own header, each fills a 64 KiB allocation."""

DEPLOYMENT = "truestar:deployment"
COMMITS = "truestar:commits"
WATERMARKS = "truestar:reach"
REFINEMENT = "truestar:refinement"
AWAITED = "truestar:awaited"
ALERTS = "truestar:alerts"
STAGED = "truestar:staged"
TURN = "truestar:turn"

UNFINISHED = "Redis refused part of a commit, which a worker finishes once Redis takes its writes again"

StageName = Literal["intake", "users", "items"]
STAGES: tuple[StageName, ...] = ("intake", "users", "items")


class Place(NamedTuple):
    """One partition of one stage."""

    stage: StageName
    partition: int

    def __str__(self) -> str:
        return f"{self.stage}:{self.partition}"

    @property
    def head(self) -> str:
        """A hash of `epoch`, `commits`, `progress`, `sizes` and `outbox`; and `unfinished` with its `patch`."""
        return f"truestar:{self}"

    @property
    def readers(self) -> str:
        return f"{self.head}:readers"

    @property
    def stale_scores(self) -> str:
        return f"{self.head}:doubts"

    def spans(self, table: str, start: int, end: int) -> Iterator[tuple[str, int, int]]:
        """GETRANGE's arguments for each page that holds part of a table's bytes from `start` up to `end`."""
        while start < end:
            page, first = divmod(start, PAGE_BYTES)
            length = min(end - start, PAGE_BYTES - first)
            yield f"{self.head}:{table}:{page}", first, first + length - 1
            start += length


def places_of(partitions: int) -> list[Place]:
    return [Place(stage, number) for stage in STAGES for number in range(partitions)]


def script(*names: str) -> str:
    """Some of this package's Lua scripts, as one."""
    texts = (files("state").joinpath("scripts", f"{name}.lua").read_text() for name in names)
    return f"local PAGE, UNFINISHED = {PAGE_BYTES}, {UNFINISHED!r}\n" + "".join(texts)
