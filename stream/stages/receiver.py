"""What the user and item stages share: tables, and applying each record of an internal topic once."""

import asyncio
import logging
from abc import abstractmethod
from collections import Counter
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from aiokafka import TopicPartition

from state import layout, lease
from state.deployment import REBUILD
from state.indexes import index_new_rows, index_tables
from state.layout import Place
from state.lease import Lease
from state.progress import read_heads
from stream.kafka.cluster import LATEST
from stream.retry import persist
from stream.stages.commit import Draft
from stream.stages.merging import interleaved
from stream.stages.relay import Stamp, stamp_of
from stream.stages.source import Source
from stream.stages.stage import Batches, Stage
from truestar.engine.step import Step
from truestar.engine.table import Table
from truestar.events.batch import Batch
from truestar.events.routing import unpack

log = logging.getLogger(__name__)

S = TypeVar("S", bound=Step)
Stamped = tuple[Stamp | None, bytes]


@dataclass
class StepPartition(Generic[S]):
    lease: Lease
    step: S
    indexes: dict[str, Table]
    source: Source
    is_due: bool = True  # for a commit, even without a record

    @property
    def tables(self) -> dict[str, Table]:
        return self.step.tables | self.indexes

    @property
    def sources(self) -> list[Source]:
        return [self.source]


class Receiver(Stage[StepPartition[S]]):
    senders: ClassVar[layout.Stage]

    @property
    def is_behind(self) -> bool:
        return self.monitor.loading or any(source.behind for source in self._sources())

    async def process(self, batches: Batches) -> None:
        records = {at: [(stamp_of(r), r.value or b"") for r in fetched.records] for at, fetched in batches.items()}
        made = await self._commits_made({stamp.epoch for some in records.values() for stamp, _ in some if stamp})
        drafts, changed = [], []
        for partition in self.owned.values():
            source = partition.source
            if fetched := batches.get(source.where):
                source.advance(fetched)
                partition.is_due |= fetched.next > fetched.start
            if partition.is_due:
                drafts.append(self._draft(partition, records.get(source.where, []), made))
                changed.append(partition)
        await self._commit(drafts)
        for partition in changed:
            partition.is_due = False
            partition.step.mark_saved()
            for index in partition.indexes.values():
                index.mark_saved()

    @abstractmethod
    def _new_step(self) -> S: ...

    @abstractmethod
    def _apply(self, partition: StepPartition[S], batches: list[Batch], draft: Draft) -> None:
        """Run the step, and fill the draft's outbox."""

    def _draft(self, partition: StepPartition[S], records: list[Stamped], made: dict[int, int]) -> Draft:
        held = partition.lease
        # A record from a commit that a restored Redis has forgotten will come again, under another epoch.
        fresh = [(s, value) for s, value in records if s and s.commit <= made[s.epoch] and self._is_next(held, s)]
        causes, lengths = {stamp.epoch: stamp.commit for stamp, _ in fresh}, Counter[int]()
        fresh.sort(key=lambda record: record[0].sender)
        for stamp, _ in fresh:
            lengths[stamp.sender] += stamp.events
        batches = [unpack(advice) for stamp, advice in records if stamp is None]
        if fresh:
            batches.append(interleaved(unpack(*(value for _, value in fresh)), list(lengths.values())))
        held.progress.events += lengths.total()
        self.monitor.events += lengths.total()
        partition.source.note_in(held.progress, partition.source.offset)
        draft = Draft(held, partition.tables, [], causes)
        self._apply(partition, batches, draft)
        index_new_rows(partition.indexes, partition.step, self.context.deployment.id)
        return draft

    def _is_next(self, held: Lease, stamp: Stamp) -> bool:
        last = held.progress.seen.get(stamp.sender, 0)
        if stamp.sequence > last + 1:
            self._report_gap()
        held.progress.seen[stamp.sender] = max(last, stamp.sequence)
        return stamp.sequence > last

    async def _commits_made(self, epochs: set[int]) -> dict[int, int]:
        if not epochs:
            return {}
        return await persist(lambda: asyncio.to_thread(lease.commits_made, self.context.redis, [*epochs]), self.monitor)

    async def _claim(self, place: Place) -> tuple[StepPartition[S], bytes]:
        step, indexes, deployment = self._new_step(), index_tables(self.name), self.context.deployment
        held, unsent = await asyncio.to_thread(
            lease.claim, self.context.redis, deployment, place, step.tables | indexes
        )
        where = TopicPartition(self.context.settings.topics.name(self.topics[0]), place.partition)
        return StepPartition(held, step, indexes, Source.resume(where, held.progress, deployment)), unsent

    async def _review(self) -> None:
        """A sender's last records may be lost with no later one to show the gap."""
        places = [Place(self.senders, number) for number in range(self.context.deployment.partitions)]
        heads = await asyncio.to_thread(read_heads, self.context.redis, places) if self.owned else {}
        ends = await self._cluster.offsets([source.where for source in self._sources()], LATEST)
        for number, partition in self.owned.items():
            seen = partition.lease.progress.seen
            if partition.source.offset == ends[partition.source.where] and not partition.source.behind:
                for (_, sender), head in heads.items():
                    if not head.unsent and head.progress.sent.get(number, 0) > seen.get(sender, 0):
                        self._report_gap()
                        seen[sender], partition.is_due = head.progress.sent[number], True

    def _mend(self, source: Source, happened: str, first: int) -> None:
        log.warning("Reading on from offset %d, as %s. Sequence numbers will show any loss.", first, happened)
        source.restart(first)
        self.owned[source.where.partition].is_due = True

    def _report_gap(self) -> None:
        topic = self.context.settings.topics.name(self.topics[0])
        self.context.report_loss(f"topic {topic} has lost records that were not yet applied", REBUILD)
