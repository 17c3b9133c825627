"""What refinement has covered. Only the worker that runs it writes this."""

from collections.abc import Mapping

import msgspec
from redis import Redis

from state.layout import REFINEMENT, Place
from state.progress import Head


class Refinement(msgspec.Struct, frozen=True):
    """Input is counted as the events that the user and item stages have applied, summed over partitions."""

    enabled: bool
    covered: int = 0  # input that the last finished pass had seen
    attempted: int = 0  # and that the latest pass had
    running_for: int | None = None  # seconds
    failure: str | None = None
    failures: int = 0  # in a row


def input_count(heads: Mapping[Place, Head]) -> int:
    return sum(head.progress.events for place, head in heads.items() if place.stage != "intake")


def read_refinement(redis: Redis) -> Refinement | None:
    stored = redis.get(REFINEMENT)
    return msgspec.json.decode(stored, type=Refinement) if stored else None


def write_refinement(redis: Redis, refinement: Refinement) -> None:
    redis.set(REFINEMENT, msgspec.json.encode(refinement))
