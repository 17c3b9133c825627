"""What the three stages share: fetching for an agent, from the offsets in its table."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Generic, Protocol, TypeVar

from aiokafka import TopicPartition

from state.lease import Lease
from stream.app.agent_table import AgentTable
from stream.app.commit import Draft
from stream.kafka.cluster import Cluster
from stream.kafka.reader import PARTITION_BYTES, WAIT_SECONDS, Fetched, Reader
from stream.runtime.retry import persist
from stream.stages.source import Source, find_breaks

Fetches = Mapping[TopicPartition, Fetched]

_REVIEW_EVERY = 1.0  # seconds
_UNWATCHED_SECONDS = 3.0
"""After so long without a fetch, a topic could have been deleted and filled again unseen."""


class Owned(Protocol):
    """A partition in memory."""

    lease: Lease

    @property
    def sources(self) -> Sequence[Source]: ...

    def mark_saved(self) -> None: ...


P = TypeVar("P", bound=Owned)


class Stage(ABC, Generic[P]):
    """The transport calls `poll`, and hands what it returns to the agent, which has the stage `receive` it."""

    fetch_bytes: ClassVar[int] = PARTITION_BYTES

    def __init__(self, table: AgentTable, reading: Cluster) -> None:
        self.table, self.context, self.monitor = table, table.context, table.monitor
        self._owned: dict[int, P] = table.owned
        self._cluster, self._reader = table.cluster, Reader(reading, self.fetch_bytes)
        self._polled_at = self._reviewed_at = self._watched_at = -float("inf")
        self._got_records = False  # in the last fetch
        self._nudge: asyncio.Future[None] = asyncio.Future()  # done when there is work that needs no fetch

    async def poll(self) -> Fetches:
        await self._take_stock()
        rest = self._polled_at + self.context.settings.worker.linger - time.monotonic()
        is_stuck = self.table.was_idle and not self._got_records
        if rest > 0 and not self._nudge.done() and (is_stuck or not self._has_backlog()):
            await asyncio.wait([self._nudge], timeout=rest)
        self._polled_at = time.monotonic()
        await self.table.follow_assignment(self._open_unwatched)
        # Work in hand goes before the review, but not for ever.
        if time.monotonic() - self._reviewed_at > _REVIEW_EVERY * (2 if self._nudge.done() else 1):
            self._reviewed_at = time.monotonic()
            await self.table.drop_lost_leases()
            await persist(self._review, self.monitor)
        fetches = await persist(self._fetch, self.monitor)
        self._got_records = any(fetched.records for fetched in fetches.values())
        self.monitor.last_poll = time.monotonic()
        return fetches

    @abstractmethod
    async def receive(self, fetches: Fetches) -> list[Draft]:
        """A draft for each partition that has something to commit, with the events that are new to it."""

    @abstractmethod
    async def _open(self, number: int) -> tuple[P, bytes]:
        """Have the table load a partition. Also returns its unsent outbox."""

    @abstractmethod
    async def _review(self) -> None:
        """Look for what no fetch would show."""

    @abstractmethod
    def _mend(self, source: Source, happened: str, first: int) -> None:
        """A source cannot go on from its offset."""

    async def _take_stock(self) -> None:
        """After the agent's commit."""
        offsets = self.table.offsets
        self.monitor.lag = sum(max(0, one.end - offsets.get(one.where, one.offset)) for one in self._sources())

    def _has_backlog(self) -> bool:
        return any(source.behind for source in self._sources())

    def _wanted(self) -> tuple[list[Source], float]:
        """What to fetch, and how long to wait for it."""
        return self._sources(), WAIT_SECONDS

    def _sources(self) -> list[Source]:
        return [source for partition in self._owned.values() for source in partition.sources]

    async def _open_unwatched(self, number: int) -> tuple[P, bytes]:
        self._watched_at = -float("inf")
        return await self._open(number)

    async def _fetch(self) -> Fetches:
        watched_at, self._watched_at = self._watched_at, -float("inf")  # Stays so if anything below fails.
        if time.monotonic() - watched_at > _UNWATCHED_SECONDS:
            await self._review()
            for found in await find_breaks(self._cluster, self._sources()):
                self._mend(*found)
            watched_at = time.monotonic()
        sources, wait = self._wanted()
        began = time.monotonic()
        fetches = await self._reader.fetch({source.where: source.offset for source in sources}, wait, self._nudge)
        if not fetches and self._nudge.done():  # The broker has not answered yet.
            self._watched_at = watched_at
        elif all(fetched.start <= fetched.end for fetched in fetches.values()):
            self._watched_at = began
        return fetches
