"""What the user and item stages share: tables, and applying each record of an internal topic once."""

import asyncio
import logging
import time
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeVar

from aiokafka import TopicPartition

from state import layout, lease
from state.deployment import REBUILD
from state.layout import Place
from state.lease import Lease, Premises
from state.progress import read_heads
from stream.app.commit import Draft
from stream.kafka.cluster import LATEST
from stream.kafka.writer import Headers
from stream.runtime.retry import persist
from stream.stages.batch_size import MOST_GROWTH
from stream.stages.merging import interleaved
from stream.stages.relay import Stamp, stamp_of
from stream.stages.source import Source, position_of
from stream.stages.stage import Fetches, Stage
from truestar.engine.step import Step
from truestar.events.wire import unpack

log = logging.getLogger(__name__)

S = TypeVar("S", bound=Step)
Stamped = tuple[Stamp, bytes]

_LOADED_BYTES, _MOST_OFFERED_BYTES = 2**21, 2**26
"""Of records that senders have handed over. Past the first intake pauses, and past the second they wait in Kafka."""
_ECHO_SECONDS = 0.25
"""How long an offset that only passed records already applied may wait for the next batch's commit."""


@dataclass
class StepPartition(Generic[S]):
    lease: Lease
    step: S
    source: Source
    is_due: bool = True  # for a commit, even without a record
    offered: list[Stamped] = field(default_factory=list)
    drafted_at: float = 0.0

    @property
    def sources(self) -> list[Source]:
        return [self.source]

    def mark_saved(self) -> None:
        self.is_due = False
        self.step.mark_saved()


class Receiver(Stage[StepPartition[S]]):
    topic: ClassVar[str]
    senders: ClassVar[layout.StageName]
    fetch_bytes = MOST_GROWTH * 2**20

    @property
    def is_behind(self) -> bool:
        return self.monitor.loading or self._has_backlog()

    @property
    def is_loaded(self) -> bool:
        return self._offered_bytes() > _LOADED_BYTES

    def _offered_bytes(self) -> int:
        return sum(len(value) for partition in self._owned.values() for _, value in partition.offered)

    def offer(self, stored: Sequence[Draft]) -> None:
        """A short cut for the records of a sender in this worker. They also come through Kafka, then as repeats."""
        would_overtake = self.is_behind and len(self._owned) < self.context.deployment.partitions  # others' records
        if would_overtake or self._offered_bytes() >= _MOST_OFFERED_BYTES:
            return
        topic = self.context.settings.topics.name(self.topic)
        for parcel in (parcel for draft in stored for parcel in draft.outbox if parcel.topic == topic):
            if parcel.partition in self._owned:
                records = _stamped((headers, value) for _, value, headers in parcel.records)
                self._owned[parcel.partition].offered += records
                if not self._nudge.done():
                    self._nudge.set_result(None)

    async def receive(self, fetches: Fetches) -> list[Draft]:
        unseen = {number: self._unseen(partition, fetches) for number, partition in self._owned.items()}
        made = await self._commits_made({stamp.epoch for records in unseen.values() for stamp, _ in records})
        self._nudge, drafts = asyncio.Future(), []
        for number, partition in self._owned.items():
            # A record from a commit that a restored Redis has forgotten will come again, under another epoch.
            fresh = self._accept(partition, [(s, value) for s, value in unseen[number] if s.commit <= made[s.epoch]])
            forgotten = {s.epoch: made[s.epoch] + 1 for s, _ in unseen[number] if s.commit > made[s.epoch]}
            advice = []
            if fetched := fetches.get(partition.source.where):
                partition.source.advance(fetched)
                advice = [record.value or b"" for record in fetched.records if not record.headers]
            if fresh or forgotten or advice or partition.is_due or self._is_overdue(partition):
                premises = Premises({stamp.epoch: stamp.commit for stamp, _ in fresh}, forgotten)
                drafts.append(self._draft(partition, fresh, advice, premises))
        return drafts

    @abstractmethod
    def _new_step(self) -> S: ...

    def _is_overdue(self, partition: StepPartition[S]) -> bool:
        source = partition.source
        has_moved = source.offset != position_of(source.where, partition.lease.progress, self.context.deployment).offset
        return has_moved and time.monotonic() - partition.drafted_at > _ECHO_SECONDS

    def _draft(
        self, partition: StepPartition[S], fresh: list[Stamped], advice: list[bytes], premises: Premises
    ) -> Draft:
        held, lengths = partition.lease, Counter[int]()
        partition.drafted_at = time.monotonic()
        fresh.sort(key=lambda record: record[0].sender)
        for stamp, _ in fresh:
            lengths[stamp.sender] += stamp.events
        batches = list(map(unpack, advice))
        if fresh:
            batches.append(interleaved(unpack(*(value for _, value in fresh)), list(lengths.values())))
        held.progress.events += lengths.total()
        self.monitor.events += lengths.total()
        partition.source.note_in(held.progress, partition.source.offset)
        return Draft(held, partition.step.stored, batches, premises=premises)

    def _unseen(self, partition: StepPartition[S], fetches: Fetches) -> list[Stamped]:
        records = fetched.records if (fetched := fetches.get(partition.source.where)) else []
        stamped, seen = _stamped((record.headers, record.value) for record in records), partition.lease.progress.seen
        return [(stamp, value) for stamp, value in stamped if stamp.sequence > seen.get(stamp.sender, 0)]

    def _accept(self, partition: StepPartition[S], fetched: list[Stamped]) -> list[Stamped]:
        """The records that come next from their senders, now counted as seen."""
        held = partition.lease
        fresh = [(stamp, value) for stamp, value in fetched if self._is_next(held, stamp)]
        for stamp, value in partition.offered:
            # After a gap it is left to Kafka, which still has the records in between.
            if stamp.sequence == held.progress.seen.get(stamp.sender, 0) + 1:
                held.progress.seen[stamp.sender] = stamp.sequence
                fresh.append((stamp, value))
        partition.offered = []
        return fresh

    def _is_next(self, held: Lease, stamp: Stamp) -> bool:
        last = held.progress.seen.get(stamp.sender, 0)
        if stamp.sequence > last + 1:
            self._report_gap()
        held.progress.seen[stamp.sender] = max(last, stamp.sequence)
        return stamp.sequence > last

    async def _commits_made(self, epochs: set[int]) -> dict[int, int]:
        if not epochs:
            return {}
        return await persist(lambda: lease.commits_made(self.context.async_redis, [*epochs]), self.monitor)

    async def _open(self, number: int) -> tuple[StepPartition[S], bytes]:
        step, deployment = self._new_step(), self.context.deployment
        held, unsent = await self.table.load(number, step.stored)
        where = TopicPartition(self.context.settings.topics.name(self.topic), number)
        return StepPartition(held, step, Source.resume(where, held.progress, deployment)), unsent

    async def _review(self) -> None:
        """A sender's last records may be lost with no later one to show the gap."""
        places = [Place(self.senders, number) for number in range(self.context.deployment.partitions)]
        heads = await asyncio.to_thread(read_heads, self.context.redis, places) if self._owned else {}
        ends = await self._cluster.offsets([source.where for source in self._sources()], LATEST)
        for number, partition in self._owned.items():
            seen = partition.lease.progress.seen
            if partition.source.offset == ends[partition.source.where] and not partition.source.behind:
                for (_, sender), head in heads.items():
                    if not head.unsent and head.progress.sent.get(number, 0) > seen.get(sender, 0):
                        self._report_gap()
                        seen[sender], partition.is_due = head.progress.sent[number], True

    def _mend(self, source: Source, happened: str, first: int) -> None:
        log.warning("Reading on from offset %d, as %s. Sequence numbers will show any loss.", first, happened)
        source.restart(first)
        self._owned[source.where.partition].is_due = True

    def _report_gap(self) -> None:
        topic = self.context.settings.topics.name(self.topic)
        self.context.report_loss(f"topic {topic} has lost records that were not yet applied", REBUILD)


def _stamped(records: Iterable[tuple[Headers, bytes | None]]) -> list[Stamped]:
    return [(stamp, value or b"") for headers, value in records if (stamp := stamp_of(headers))]
