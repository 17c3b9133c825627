"""Keeping input partitions level in event time while they work off a backlog.

Read one after another, they would show the engine each item's history several times over, as bursts. So a partition
with a backlog sets a watermark, a batch ahead of itself, that no other may pass. Without a backlog nothing waits.
"""

import asyncio
import math
import time
from collections.abc import Collection

from state.watermarks import Watermark, exchange
from stream.runtime.context import Context

FREE, HALT = Watermark(math.inf, 0), Watermark(-math.inf, 0)

_BEAT_SECONDS = 0.4
_SILENT_SECONDS = 2.0


class Watermarks:
    """Trades watermarks with the other workers."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._posted, self._posted_at = FREE, -math.inf
        self._marks: dict[int, Watermark] = {}
        self._beats: dict[int, int | None] = {}
        self._heard_at: dict[int, float] = {}

    async def watermark(self, ours: Collection[int], mark: Watermark) -> Watermark:
        """Post our own mark, and learn how far the other partitions let ours go."""
        others = [number for number in range(self._context.deployment.partitions) if number not in ours]
        in_backlog = others and min(mark, self._posted, *(self._limit(number, mark) for number in others)) != FREE
        if ours and (in_backlog or time.monotonic() - self._posted_at > _BEAT_SECONDS):
            self._hear(await asyncio.to_thread(exchange, self._context.redis, list(ours), mark))
            self._posted, self._posted_at = mark, time.monotonic()
        return min((self._limit(number, mark) for number in others), default=FREE)

    def _hear(self, posted: dict[int, tuple[Watermark, int]]) -> None:
        for number in range(self._context.deployment.partitions):
            self._marks[number], beat = posted.get(number, (FREE, None))
            if number not in self._beats:  # Nothing tells how old it is.
                self._heard_at[number] = time.monotonic() - _SILENT_SECONDS
            elif beat != self._beats[number]:
                self._heard_at[number] = time.monotonic()
            self._beats[number] = beat

    def _limit(self, number: int, our_mark: Watermark) -> Watermark:
        silence = time.monotonic() - self._heard_at.get(number, -math.inf)
        if silence > self._context.settings.worker.level_patience:
            return FREE
        if silence >= _SILENT_SECONDS:  # It is changing hands. If we have a backlog, it most likely has one too.
            return FREE if our_mark == FREE else HALT
        return self._marks[number]
