"""What the three stages share: owning partitions, polling their sources, and committing."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Generic, Protocol, TypeVar

from aiokafka import TopicPartition

from state import layout, lease
from state.layout import Place
from state.lease import Lease
from stream.kafka.cluster import Cluster
from stream.kafka.reader import PARTITION_BYTES, WAIT_SECONDS, Fetched, Reader
from stream.runtime.context import Context
from stream.runtime.retry import persist
from stream.stages.commit import Committer, Draft, outbox_from
from stream.stages.source import Source, find_breaks
from truestar.kernel.table import Table

log = logging.getLogger(__name__)

Batches = Mapping[TopicPartition, Fetched]

_REVIEW_EVERY = 1.0  # seconds
_UNWATCHED_SECONDS = 3.0
"""After so long without a fetch, a topic could have been deleted and filled again unseen."""


class Owned(Protocol):
    """A partition in memory."""

    lease: Lease

    @property
    def tables(self) -> Mapping[str, Table]: ...

    @property
    def sources(self) -> Sequence[Source]: ...


P = TypeVar("P", bound=Owned)


class Stage(ABC, Generic[P]):
    """The transport calls `poll`, and hands what it returns to the stage's agent, which calls `process`."""

    name: ClassVar[layout.StageName]
    topics: ClassVar[tuple[str, ...]]
    fetch_bytes: ClassVar[int] = PARTITION_BYTES

    def __init__(self, context: Context, reading: Cluster, writing: Cluster) -> None:
        self.context, self.monitor = context, context.monitor.stages[self.name]
        self.assigned: frozenset[int] = frozenset()
        self.owned: dict[int, P] = {}
        self._offsets: dict[int, dict[TopicPartition, int]] = {}  # of each partition's last commit here
        self._cluster, self._reader = writing, Reader(reading, self.fetch_bytes)
        self._committer = Committer(context, writing, self.monitor)
        self._barred_until: dict[int, float] = {}
        self._polled_at = self._reviewed_at = self._watched_at = -float("inf")
        self._hurried = False
        self._nudge: asyncio.Future[None] = asyncio.Future()  # done when there is work that needs no fetch

    @property
    def offsets(self) -> dict[TopicPartition, int]:
        """How far the owned partitions have committed."""
        return {where: at for number in self.owned for where, at in self._offsets.get(number, {}).items()}

    async def poll(self) -> Batches:
        rest = self._polled_at + self.context.settings.worker.linger - time.monotonic()
        if rest > 0 and not (self._hurried or self._nudge.done()):
            await asyncio.wait([self._nudge], timeout=rest)
        self._polled_at = time.monotonic()
        await self._follow_assignment()
        # Work in hand goes before the review, but not for ever.
        if time.monotonic() - self._reviewed_at > _REVIEW_EVERY * (2 if self._nudge.done() else 1):
            self._reviewed_at = time.monotonic()
            await self._drop_lost_leases()
            await persist(self._review, self.monitor)
        batches = await persist(self._fetch, self.monitor)
        self.monitor.last_poll = time.monotonic()
        return batches

    @abstractmethod
    async def process(self, batches: Batches) -> None:
        """Apply what was fetched, and `_commit` it."""

    @abstractmethod
    async def _claim(self, place: Place) -> tuple[P, bytes]:
        """Take a partition over. Also returns its unsent outbox."""

    @abstractmethod
    async def _review(self) -> None:
        """Look for what no fetch would show."""

    @abstractmethod
    def _mend(self, source: Source, happened: str, first: int) -> None:
        """A source cannot go on from its offset."""

    def _pass_on(self, stored: Sequence[Draft]) -> None:
        """These are in Redis, and have yet to go to Kafka."""

    def _wanted(self) -> tuple[list[Source], float]:
        """What to fetch, and how long to wait for it."""
        return self._sources(), WAIT_SECONDS

    def _sources(self) -> list[Source]:
        return [source for partition in self.owned.values() for source in partition.sources]

    async def _commit(self, drafts: Sequence[Draft]) -> None:
        """Afterwards only partitions whose memory agrees with Redis are still owned."""
        if drafts:
            began = time.monotonic()
            kept = await self._committer.commit(drafts, self._pass_on)
            for draft in kept:
                self._note_offsets(draft.lease)
                self.context.monitor.counts.update(draft.counts)
            for number in {draft.lease.place.partition for draft in drafts} - {d.lease.place.partition for d in kept}:
                self._give_up(number)
            self.monitor.last_commit = time.monotonic()
            for observe in self.context.monitor.on_commit:
                observe(self.name, self.monitor.last_commit - began)
        sources, offsets = self._sources(), self.offsets
        self._hurried = bool(drafts) and any(source.behind for source in sources)
        self.monitor.lag = sum(max(0, source.end - offsets.get(source.where, source.offset)) for source in sources)

    def _note_offsets(self, held: Lease) -> None:
        self._offsets[held.place.partition] = {
            TopicPartition(topic, number): position.offset
            for topic, positions in held.progress.positions.items()
            for number, position in positions.items()
        }

    async def _fetch(self) -> Batches:
        watched_at, self._watched_at = self._watched_at, -float("inf")  # Stays so if anything below fails.
        if time.monotonic() - watched_at > _UNWATCHED_SECONDS:
            await self._review()
            for found in await find_breaks(self._cluster, self._sources()):
                self._mend(*found)
            watched_at = time.monotonic()
        sources, wait = self._wanted()
        began = time.monotonic()
        batches = await self._reader.fetch({source.where: source.offset for source in sources}, wait, self._nudge)
        if not batches and self._nudge.done():  # The broker has not answered yet.
            self._watched_at = watched_at
        elif all(fetched.start <= fetched.end for fetched in batches.values()):
            self._watched_at = began
        return batches

    async def _follow_assignment(self) -> None:
        for number in self.owned.keys() - self.assigned:
            del self.owned[number]
        for number in sorted(self.assigned - self.owned.keys()):
            # During a rebalance the assignment may be out of date, and a claim would fence the rightful owner.
            is_ours = self.context.monitor.joined and number in self.assigned
            if is_ours and time.monotonic() >= self._barred_until.get(number, 0):
                await self._take_over(Place(self.name, number))
        self.monitor.partitions = tuple(sorted(self.owned))

    async def _take_over(self, place: Place) -> None:
        self.monitor.loading, began = True, time.monotonic()
        partition, unsent = await persist(lambda: self._claim(place), self.monitor)
        self._offsets.pop(place.partition, None)
        self.owned[place.partition], self._watched_at = partition, -float("inf")
        if not await self._committer.deliver([Draft(partition.lease, {}, outbox_from(unsent))], began):
            self._give_up(place.partition)
        self.monitor.loading = False
        log.debug("Took over %s in %.2f s.", place, time.monotonic() - began)

    async def _drop_lost_leases(self) -> None:
        """An idle partition makes no commit that would show it."""
        leases = [partition.lease for partition in self.owned.values()]
        held = await persist(lambda: lease.are_held(self.context.async_redis, leases), self.monitor)
        for one, ours in zip(leases, held, strict=True):
            if not ours:
                self._give_up(one.place.partition)

    def _give_up(self, number: int) -> None:
        """If the group still says it is ours after a few heartbeats, the partition is loaded afresh."""
        del self.owned[number]
        self._barred_until[number] = time.monotonic() + self.context.settings.kafka.session_timeout / 4
        self.context.monitor.counts["fenced"] += 1
        log.warning("Let go of %s:%d: another worker has it, or Redis went back in time.", self.name, number)
