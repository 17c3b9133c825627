"""The order of writes that makes a batch count exactly once."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import msgspec
from aiokafka import TopicPartition

from state import lease, stale_scores
from state.lease import Lease, Premises
from stream.kafka.cluster import Cluster
from stream.kafka.writer import Parcel, send
from stream.runtime.context import Context
from stream.runtime.monitor import StageMonitor
from stream.runtime.retry import persist
from truestar.events.batch import Batch
from truestar.kernel.table import Table

_FRESH_SECONDS = 1.0
"""A commit this recent shows that the lease was still held; a takeover needs far longer."""
_LARGE_BYTES = 2**20
"""Larger commits go from a thread. The event loop would copy them, and send only between the other stages' batches."""


@dataclass
class Draft:
    """One partition's next commit, so far in memory only."""

    lease: Lease
    tables: Mapping[str, Table] = field(default_factory=dict)
    batches: list[Batch] = field(default_factory=list)  # the events that it stands for
    outbox: list[Parcel] = field(default_factory=list)
    premises: Premises = field(default_factory=Premises)
    counts: Counter[str] = field(default_factory=Counter)

    @property
    def partition(self) -> int:
        return self.lease.place.partition


def outbox_from(stored: bytes) -> list[Parcel]:
    return msgspec.msgpack.decode(stored, type=list[Parcel]) if stored else []


class Committer:
    def __init__(self, context: Context, cluster: Cluster, monitor: StageMonitor) -> None:
        self._redis, self._async_redis = context.redis, context.async_redis
        self._cluster, self._monitor = cluster, monitor
        self._changes = context.settings.topics.name("reputation-changes")
        self.ends: dict[TopicPartition, int] = {}  # how far the last send took each partition

    async def commit(self, drafts: Sequence[Draft], on_stored: Callable[[Sequence[Draft]], None]) -> list[Draft]:
        """Returns the drafts whose partitions are still ours.

        Die before `store`, and the next owner reads the batch again. Die after it, and the next owner sends the outbox.
        """
        began = time.monotonic()
        stored = await self.store(drafts)
        on_stored(stored)
        return await self.deliver(stored, began)

    async def deliver(self, stored: Sequence[Draft], held_at: float) -> list[Draft]:
        await self.send_outboxes(stored, held_at)
        return await self.clear_outboxes(stored)

    async def store(self, drafts: Sequence[Draft]) -> list[Draft]:
        """Rows, offsets and outbox go to Redis together, unless another worker has taken the partition."""
        commits = [
            lease.prepare(draft.lease, draft.tables, msgspec.msgpack.encode(draft.outbox), draft.premises)
            for draft in drafts
        ]
        if sum(commit.size for commit in commits) > _LARGE_BYTES:
            stored = await persist(lambda: asyncio.to_thread(lease.store_blocking, self._redis, commits), self._monitor)
        else:
            stored = await persist(lambda: lease.store(self._async_redis, commits), self._monitor)
        return [draft for draft, ours in zip(drafts, stored, strict=True) if ours]

    async def send_outboxes(self, drafts: Sequence[Draft], held_at: float) -> None:
        async def attempt() -> None:
            held = [True] * len(drafts)
            if time.monotonic() - held_at > _FRESH_SECONDS:
                held = await lease.are_held(self._async_redis, [draft.lease for draft in drafts])
            parcels = [parcel for draft, ours in zip(drafts, held, strict=True) if ours for parcel in draft.outbox]
            self.ends = await send(self._cluster, parcels)

        await persist(attempt, self._monitor)

    async def clear_outboxes(self, drafts: Sequence[Draft]) -> list[Draft]:
        leases = [draft.lease for draft in drafts]
        cleared = await persist(lambda: lease.settle(self._async_redis, leases), self._monitor)
        for draft, ours in zip(drafts, cleared, strict=True):
            if not ours:
                await self._confess(draft)
        return [draft for draft, ours in zip(drafts, cleared, strict=True) if ours]

    async def _confess(self, draft: Draft) -> None:
        """Our scores may have landed after the new owner's, and would stay last in a compacted topic."""
        records = (record for parcel in draft.outbox if parcel.topic == self._changes for record in parcel.records)
        if items := [key.decode() for key, _, _ in records if key]:
            await persist(lambda: asyncio.to_thread(stale_scores.add, self._redis, draft.lease, items), self._monitor)
