"""Intake: decode the input topics, merge them by time, and pass events on by user."""

import asyncio
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from aiokafka import TopicPartition

from state import lease
from state.layout import Place
from state.lease import Lease
from state.reach import Mark
from stream.cloudevents import Envelopes
from stream.context import Context
from stream.kafka.cluster import Cluster
from stream.kafka.reader import GLANCE_SECONDS, WAIT_SECONDS
from stream.retry import persist
from stream.stages.commit import Draft
from stream.stages.lane import Lane, Refused
from stream.stages.level import FREE, HALT, Leveller
from stream.stages.merging import merged
from stream.stages.relay import forward
from stream.stages.source import Source
from stream.stages.stage import Batches, Stage
from stream.stages.users import Users
from stream.topics import INPUTS
from truestar.engine.table import Table
from truestar.events.decode import Decoder

_SLACK = 2
"""Other workers are told how far this many batches would take us, so that they need not move in lockstep."""
_FIX = "restore the topic"


@dataclass
class IntakePartition:
    """Partition `n` of N reads those partitions of each input topic whose number is `n` modulo N."""

    lease: Lease
    lanes: dict[TopicPartition, Lane] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)

    @property
    def sources(self) -> list[Source]:
        return [lane.source for lane in self.lanes.values()]


class Intake(Stage[IntakePartition]):
    name, topics = "intake", INPUTS
    fetch_bytes = 2**19  # Each record becomes several objects, and Python keeps the most memory that they ever took.

    def __init__(self, context: Context, reading: Cluster, writing: Cluster, users: Users) -> None:
        super().__init__(context, reading, writing)
        self._decoder, self._leveller, self._users = Decoder(context.settings), Leveller(context), users
        self._size = context.settings.worker.batch_events

    async def process(self, batches: Batches) -> None:
        for lane in self._lanes():
            if lane.source.where in batches:
                lane.fill(batches[lane.source.where], self._decoder)
        self.context.monitor.counts["future_times"] = self._decoder.future_times
        horizon = await self._horizon()
        drafts = [draft for partition in self.owned.values() if (draft := self._take(partition, horizon))]
        await self._commit(drafts)
        self._hurried = bool(drafts) and self._reach(0) != FREE

    def _pass_on(self, stored: Sequence[Draft]) -> None:
        self._users.offer(stored)

    async def _horizon(self) -> Mark:
        mark = self._reach(_SLACK * self._size)
        allowed = await persist(lambda: self._leveller.horizon(self.owned, mark), self.monitor)
        # User partitions that lag would drift apart in event time, however level their input.
        return HALT if self._users.is_behind else min(allowed, self._reach(self._size))

    def _reach(self, events: int) -> Mark:
        return min((lane.reach(events) for lane in self._lanes()), default=FREE)

    def _take(self, partition: IntakePartition, horizon: Mark) -> Draft | None:
        held, streams, moved = partition.lease, [], False
        refused: list[Refused] = []
        for lane in sorted(partition.lanes.values(), key=lambda lane: lane.rank):
            events, its_refused = lane.take(horizon, self._size)
            if len(events) or lane.position != lane.committed:
                lane.source.note_in(held.progress, lane.position)
                lane.committed, moved, refused = lane.position, True, refused + its_refused
            if len(events):
                streams.append(events)
                held.progress.events += len(events)
                self.monitor.events += len(events)
                self.context.monitor.events[lane.topic] += len(events)
        if not moved:
            return None
        held.progress.dead_letters += len(refused)
        outbox = forward(self.context, held, merged(streams), "users") if streams else []
        outbox += Envelopes(self.context.settings, held.epoch, held.commits + 1).dead_letters(refused)
        return Draft(held, {}, outbox, counts=Counter(dead_letters=len(refused)))

    def _lanes(self) -> list[Lane]:
        return [lane for partition in self.owned.values() for lane in partition.lanes.values()]

    def _wanted(self) -> tuple[list[Source], float]:
        lanes = self._lanes()
        hungry = [lane.source for lane in lanes if len(lane) <= _SLACK * self._size]
        return hungry, GLANCE_SECONDS if any(map(len, lanes)) else WAIT_SECONDS

    async def _claim(self, place: Place) -> tuple[IntakePartition, bytes]:
        held, unsent = await asyncio.to_thread(lease.claim, self.context.redis, self.context.deployment, place, {})
        return IntakePartition(held), unsent

    async def _review(self) -> None:
        """Follow the input topics' partitions, which their owner may add to at any time."""
        names = {self.context.settings.topics.name(topic): topic for topic in INPUTS}
        positions = [partition.lease.progress.positions for partition in self.owned.values()]
        places = sorted((name, number) for read in positions for name in read for number in read[name])
        counts = await self._cluster.partitions(*names, expected={name: number + 1 for name, number in places})
        for number, partition in self.owned.items():
            progress = partition.lease.progress
            for name, topic in names.items():
                for present in range(number, counts[name], self.context.deployment.partitions):
                    if (where := TopicPartition(name, present)) not in partition.lanes:
                        partition.lanes[where] = Lane(topic, Source.resume(where, progress, self.context.deployment))
                for gone in [read for read in progress.positions.get(name, ()) if read >= counts[name]]:
                    if progress.positions[name].pop(gone).offset:
                        self.context.report_loss(f"topic {name} was deleted or recreated since it was last read", _FIX)
            partition.lanes = {at: lane for at, lane in partition.lanes.items() if at.partition < counts[at.topic]}

    def _mend(self, source: Source, happened: str, first: int) -> None:
        self.context.report_loss(happened, _FIX)
        source.restart(first)
        for partition in self.owned.values():
            if (old := partition.lanes.get(source.where)) is not None:
                partition.lanes[source.where] = Lane(old.topic, source)
