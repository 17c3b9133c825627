"""The intake stage: decode the input topics, and merge them by event time."""

import functools
from collections import Counter
from dataclasses import dataclass, field
from types import SimpleNamespace

from aiokafka import TopicPartition

from state.lease import Lease
from state.watermarks import Watermark
from stream.app.agent_table import AgentTable
from stream.app.commit import Draft
from stream.kafka.cloudevents import Envelopes
from stream.kafka.cluster import Cluster
from stream.kafka.reader import GLANCE_SECONDS, WAIT_SECONDS, Fetched
from stream.kafka.topics import INPUTS
from stream.runtime.retry import persist
from stream.stages.batch_size import batch_size
from stream.stages.input_buffer import InputBuffer, Refused
from stream.stages.items import ItemStage
from stream.stages.merging import merged
from stream.stages.source import Source
from stream.stages.stage import Fetches, Stage
from stream.stages.unwrapping import Unwrapping
from stream.stages.users import UserStage
from stream.stages.watermarks import FREE, HALT, Watermarks
from truestar.events.decode import Decoder
from truestar.events.redaction import Redactor
from truestar.events.sealing import Sealer
from truestar.events.unwrap import Unwrapped

_SLACK = 2
"""Other workers are told how far this many batches would take us, so that they need not move in lockstep."""
_FIX = "restore the topic"


@dataclass
class IntakePartition:
    """Partition `n` of N reads those partitions of each input topic whose number is `n` modulo N."""

    lease: Lease
    buffers: dict[TopicPartition, InputBuffer] = field(default_factory=dict)

    @property
    def sources(self) -> list[Source]:
        return [buffer.source for buffer in self.buffers.values()]

    def mark_saved(self) -> None:
        """It has no rows."""


class IntakeStage(Stage[IntakePartition]):
    fetch_bytes = 2**19  # Each record becomes several objects, and Python keeps the most memory that they ever took.

    def __init__(self, table: AgentTable, reading: Cluster, users: UserStage, items: ItemStage) -> None:
        super().__init__(table, reading)
        settings = table.context.settings
        self._unwrapping = Unwrapping(settings, self._cluster) if settings.debezium or settings.registry.url else None
        sealer = Sealer(settings, table.context.deployment.salt)
        self._decoder = Decoder(self._unwrapping.decoder_settings if self._unwrapping else settings, sealer)
        self._redactor = Redactor(settings, sealer)
        self._watermarks, self._size = Watermarks(table.context), settings.worker.batch_events
        self._users, self._items = users, items

    async def receive(self, fetches: Fetches) -> list[Draft]:
        await self._ask_ahead(fetches)
        for buffer in self._buffers():
            if fetched := fetches.get(buffer.source.where):
                buffer.fill(fetched, self._decoder, await self._unwrapped(buffer, fetched))
        self.context.monitor.counts["future_times"] = self._decoder.future_times
        self.context.monitor.counts["ignored_fields"] = self._decoder.ignored_fields
        watermark = await self._watermark()
        return [draft for partition in self._owned.values() if (draft := self._take(partition, watermark))]

    async def _ask_ahead(self, fetches: Fetches) -> None:
        """In a backlog, what will still be wanted after these fetches can come while they are decoded."""
        offsets, has_more = {}, False
        for buffer in self._buffers():
            source = buffer.source
            fetched = fetches.get(source.where) or Fetched([], source.offset, source.offset, source.offset)
            if len(buffer) + len(fetched.records) <= _SLACK * self._size:
                offsets[source.where] = fetched.next
                has_more |= fetched.start < fetched.next < fetched.end
        if has_more:
            await self._reader.ask_ahead(offsets)

    async def _unwrapped(self, buffer: InputBuffer, fetched: Fetched) -> Unwrapped | None:
        """While the schema registry is away, this waits."""
        if not (self._unwrapping and fetched.records):
            return None
        unwrap = functools.partial(self._unwrapping.unwrap, buffer.topic, buffer.source.where, fetched)
        return await persist(lambda: unwrap(buffer.last_record), self.monitor)

    def _has_backlog(self) -> bool:
        return self._watermark_after(0) != FREE

    async def _watermark(self) -> Watermark:
        buffers, least = self._buffers(), self.context.settings.worker.batch_events
        history = sum(owned.lease.progress.events for owned in self._owned.values())
        self._size = batch_size(least, history, buffers, len(self._owned), self.context.deployment.partitions)
        mark = self._watermark_after(_SLACK * self._size)
        allowed = await persist(lambda: self._watermarks.watermark(self._owned, mark), self.monitor)
        if any(buffer.is_filling(_SLACK * self._size) for buffer in buffers):
            return HALT
        # Later stages that lag would drift apart in event time, however level their input.
        if self._users.is_behind or self._users.is_loaded or self._items.is_loaded:
            return HALT
        return min(allowed, self._watermark_after(self._size))

    def _watermark_after(self, events: int) -> Watermark:
        return min((buffer.watermark_after(events) for buffer in self._buffers()), default=FREE)

    def _take(self, partition: IntakePartition, watermark: Watermark) -> Draft | None:
        held, streams, moved = partition.lease, [], False
        refused: list[Refused] = []
        for buffer in sorted(partition.buffers.values(), key=lambda buffer: buffer.rank):
            events, its_refused = buffer.take(watermark, self._size)
            if len(events) or buffer.position != buffer.committed:
                buffer.source.note_in(held.progress, buffer.position)
                buffer.committed, moved, refused = buffer.position, True, refused + its_refused
            if len(events):
                streams.append(events)
                held.progress.events += len(events)
                self.monitor.events += len(events)
                self.context.monitor.events[buffer.topic] += len(events)
        if not moved:
            return None
        held.progress.dead_letters += len(refused)
        outbox = Envelopes(self.context.settings, held.epoch, held.commits + 1).dead_letters(map(self._sealed, refused))
        batches = [merged(streams)] if streams else []
        return Draft(held, batches=batches, outbox=outbox, counts=Counter(dead_letters=len(refused)))

    def _sealed(self, refused: Refused) -> Refused:
        """A dead letter passes through Redis, so it may have no raw link or text. Avro with either becomes JSON."""
        where, record, cause = refused
        value = self._unwrapping.readable(record.value or b"") if self._unwrapping else record.value or b""
        if (sealed := self._redactor.sealed(value)) == value:
            return refused
        kept = SimpleNamespace(key=record.key, value=sealed, offset=record.offset, timestamp=record.timestamp)
        return where, kept, cause

    def _buffers(self) -> list[InputBuffer]:
        return [buffer for partition in self._owned.values() for buffer in partition.buffers.values()]

    def _wanted(self) -> tuple[list[Source], float]:
        buffers = self._buffers()
        hungry = [buffer.source for buffer in buffers if len(buffer) <= _SLACK * self._size]
        return hungry, GLANCE_SECONDS if any(map(len, buffers)) else WAIT_SECONDS

    async def _open(self, number: int) -> tuple[IntakePartition, bytes]:
        held, unsent = await self.table.load(number, {})
        return IntakePartition(held), unsent

    async def _review(self) -> None:
        """Follow the input topics' partitions, which their owner may add to at any time."""
        names = {self.context.settings.topics.name(topic): topic for topic in INPUTS}
        positions = [partition.lease.progress.positions for partition in self._owned.values()]
        places = sorted((name, number) for read in positions for name in read for number in read[name])
        counts = await self._cluster.partitions(*names, expected={name: number + 1 for name, number in places})
        for number, partition in self._owned.items():
            progress = partition.lease.progress
            for name, topic in names.items():
                for present in range(number, counts[name], self.context.deployment.partitions):
                    if (where := TopicPartition(name, present)) not in partition.buffers:
                        partition.buffers[where] = InputBuffer(
                            topic, Source.resume(where, progress, self.context.deployment)
                        )
                for gone in [read for read in progress.positions.get(name, ()) if read >= counts[name]]:
                    if progress.positions[name].pop(gone).offset:
                        self.context.report_loss(f"topic {name} was deleted or recreated since it was last read", _FIX)
            partition.buffers = {
                at: buffer for at, buffer in partition.buffers.items() if at.partition < counts[at.topic]
            }

    def _mend(self, source: Source, happened: str, first: int) -> None:
        self.context.report_loss(happened, _FIX)
        source.restart(first)
        for partition in self._owned.values():
            if (old := partition.buffers.get(source.where)) is not None:
                partition.buffers[source.where] = InputBuffer(old.topic, source)
