"""The table of one of a worker's agents: its partitions in memory, and the fenced commit that stores them."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

from aiokafka import TopicPartition

from state import lease
from state.layout import Place, StageName
from state.lease import Lease
from stream.app.commit import Committer, Draft, outbox_from
from stream.app.tables import RedisTable
from stream.app.transport import BatchApp
from stream.kafka.cluster import Cluster
from stream.runtime.context import Context
from stream.runtime.retry import persist
from truestar.kernel.table import Table

log = logging.getLogger(__name__)


class AgentTable(RedisTable):
    """A partition is in `owned` only while this worker holds its lease, and its memory agrees with Redis."""

    app: BatchApp

    def __init__(self, app: BatchApp, stage: StageName, context: Context, cluster: Cluster) -> None:
        super().__init__(app, stage, context.redis, context.settings)
        app.tables.add(self)
        self.stage, self.context, self.cluster = stage, context, cluster
        self.monitor = context.monitor.stages[stage]
        self.owned: dict[int, Any] = {}  # each has a `lease`, and can `mark_saved`
        self.on_stored: Callable[[Sequence[Draft]], None] = lambda drafts: None  # before their outboxes are sent
        self.committer = Committer(context, cluster, self.monitor)
        self.committed: dict[int, dict[TopicPartition, int]] = {}  # the offsets of each partition's last commit here
        self.was_idle = True  # the agent last had nothing to commit
        self._barred_until: dict[int, float] = {}

    @property
    def offsets(self) -> dict[TopicPartition, int]:
        """How far the owned partitions have committed."""
        return {where: at for number in self.owned for where, at in self.committed.get(number, {}).items()}

    async def commit(self, drafts: Sequence[Draft]) -> None:
        """Store each draft's rows, offsets and outbox together, then send the outboxes."""
        self.was_idle = not drafts
        if not drafts:
            return
        began = time.monotonic()
        kept = await self.committer.commit(drafts, self.on_stored)
        for draft in kept:
            self.owned[draft.partition].mark_saved()
            self.committed[draft.partition] = _offsets_in(draft.lease)
            self.context.monitor.counts.update(draft.counts)
        for number in {draft.partition for draft in drafts} - {draft.partition for draft in kept}:
            self._give_up(number)
        self.monitor.last_commit = time.monotonic()
        for observe in self.context.monitor.on_commit:
            observe(self.stage, self.monitor.last_commit - began)

    async def load(self, number: int, tables: Mapping[str, Table]) -> tuple[Lease, bytes]:
        """Claim a partition, and fill the tables from Redis. Also returns any outbox that was left unsent."""
        place = Place(self.stage, number)
        return await asyncio.to_thread(lease.claim, self.context.redis, self.context.deployment, place, tables)

    async def follow_assignment(self, open_partition: Callable[[int], Awaitable[tuple[Any, bytes]]]) -> None:
        """Drop the partitions that the group has given to others, and take over those that it has given to us."""
        for number in self.owned.keys() - self.app.assigned:
            del self.owned[number]
        for number in sorted(self.app.assigned - self.owned.keys()):
            # During a rebalance the assignment may be out of date, and a claim would fence the rightful owner.
            is_ours = self.context.monitor.joined and number in self.app.assigned
            if is_ours and time.monotonic() >= self._barred_until.get(number, 0):
                await self._take_over(number, open_partition)
        self.monitor.partitions = tuple(sorted(self.owned))

    async def drop_lost_leases(self) -> None:
        """An idle partition makes no commit that would show it."""
        leases = [partition.lease for partition in self.owned.values()]
        held = await persist(lambda: lease.are_held(self.context.async_redis, leases), self.monitor)
        for one, ours in zip(leases, held, strict=True):
            if not ours:
                self._give_up(one.place.partition)

    async def _take_over(self, number: int, open_partition: Callable[[int], Awaitable[tuple[Any, bytes]]]) -> None:
        self.monitor.loading, began = True, time.monotonic()
        partition, unsent = await persist(lambda: open_partition(number), self.monitor)
        self.committed.pop(number, None)
        self.owned[number] = partition
        if not await self.committer.deliver([Draft(partition.lease, outbox=outbox_from(unsent))], began):
            self._give_up(number)
        self.monitor.loading = False
        log.debug("Took over %s:%d in %.2f s.", self.stage, number, time.monotonic() - began)

    def _give_up(self, number: int) -> None:
        """If the group still says it is ours after a few heartbeats, the partition is loaded afresh."""
        del self.owned[number]
        self._barred_until[number] = time.monotonic() + self.context.settings.kafka.session_timeout / 4
        self.context.monitor.counts["fenced"] += 1
        log.warning("Let go of %s:%d: another worker has it, or Redis went back in time.", self.stage, number)


def _offsets_in(held: Lease) -> dict[TopicPartition, int]:
    return {
        TopicPartition(topic, number): position.offset
        for topic, positions in held.progress.positions.items()
        for number, position in positions.items()
    }
