"""How far a partition has got. It is stored in the same commit as the rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import msgspec
from redis import Redis

from state.layout import FORMAT, Place, script

_HEADS = script("heads")


class Position(msgspec.Struct, frozen=True):
    """Where to go on reading a topic partition."""

    offset: int
    landmark: tuple[int, int] | None = None  # offset and checksum of a record seen: another topic would not have it


class Progress(msgspec.Struct):
    format: str = FORMAT  # of the partition's tables; it lags the deployment's during an upgrade
    positions: dict[str, dict[int, Position]] = {}  # by topic and partition
    sent: dict[int, int] = {}  # the last sequence number sent to each partition of the next stage
    seen: dict[int, int] = {}  # and the last received from each of the stage before
    events: int = 0  # applied; refinement's own do not count
    dead_letters: int = 0
    # The item stage's output.
    version_base: int = 0
    written: dict[int, int] = {}  # an offset that each partition of reputation-changes has reached
    restate_from: int | None = None  # every item from this code on is to be published again
    coalescing: bool = False  # some items have small changes that are yet to be published


class Head(NamedTuple):
    """A partition's standing, as an onlooker sees it."""

    progress: Progress
    commits: int
    unsent: bool
    stale_scores: int
    unfinished: bool  # its last commit


def progress_from(stored: bytes | None) -> Progress:
    if not stored:
        return Progress()
    fields = {"format": "2.2"} | msgspec.json.decode(stored)  # That format did not name itself here.
    return msgspec.convert(fields, Progress, str_keys=True)


def read_heads(redis: Redis, places: Sequence[Place]) -> dict[Place, Head]:
    """All of one moment."""
    keys = [key for place in places for key in (place.head, place.stale_scores)]
    heads: Any = redis.eval(_HEADS, len(keys), *keys)
    return {
        place: Head(progress_from(progress), int(commits or 0), outbox > 0, stale_scores, bool(unfinished))
        for place, (progress, commits, outbox, stale_scores, unfinished) in zip(places, heads, strict=True)
    }
