"""How far in event time each intake partition has got with its backlog, so that the others keep level with it."""

import struct
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

from redis import Redis

from state.layout import WATERMARKS

_ENTRY = struct.Struct("<dBq")


class Watermark(NamedTuple):
    """A place in the order of events: by time, then by the rank of the input topic."""

    time: float
    rank: int


def exchange(redis: Redis, partitions: Iterable[int], mark: Watermark) -> dict[int, tuple[Watermark, int]]:
    """Post a mark for our partitions. Returns every partition's, with a number that changes whenever it is posted."""
    pipeline, entry = redis.pipeline(transaction=False), _ENTRY.pack(*mark, time.monotonic_ns())
    for partition in partitions:
        pipeline.hset(WATERMARKS, str(partition), entry)
    pipeline.hgetall(WATERMARKS)
    posted: Any = pipeline.execute()[-1]
    entries = {int(partition): _ENTRY.unpack(entry) for partition, entry in posted.items()}
    return {partition: (Watermark(at, rank), beat) for partition, (at, rank, beat) in entries.items()}
