"""What refinement has covered, as the worker that runs it says, and whether anyone waits for more."""

import contextlib
from collections.abc import Mapping

import msgspec
from redis import Redis, RedisError

from state.layout import AWAITED, REFINEMENT, Place
from state.progress import Head

_AWAITED_MS = 2_000


class Refinement(msgspec.Struct, frozen=True):
    """Input is counted as the events that the user and item stages have applied, summed over partitions."""

    enabled: bool
    covered: int = 0  # input that the last finished pass had seen
    attempted: int = 0  # and that the latest pass had
    running_for: int | None = None  # seconds
    failure: str | None = None
    failures: int = 0  # in a row
    due_in: int | None = None  # seconds, while input has paused and the next pass waits for its allowance


def input_count(heads: Mapping[Place, Head]) -> int:
    return sum(head.progress.events for place, head in heads.items() if place.stage != "intake")


def read_refinement(redis: Redis) -> Refinement | None:
    stored = redis.get(REFINEMENT)
    return msgspec.json.decode(stored, type=Refinement) if stored else None


def write_refinement(redis: Redis, refinement: Refinement) -> None:
    redis.set(REFINEMENT, msgspec.json.encode(refinement))


def note_awaited(redis: Redis) -> None:
    """Say it again and again while waiting. A login that may not write just waits longer."""
    with contextlib.suppress(RedisError):
        redis.set(AWAITED, 1, px=_AWAITED_MS)


def is_awaited(redis: Redis) -> bool:
    return bool(redis.exists(AWAITED))
