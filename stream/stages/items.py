"""The item stage: what to publish, and when to publish scores again."""

import asyncio
import logging
from collections import Counter

import numpy as np
from aiokafka import TopicPartition

from state import stale_scores
from state.layout import Place
from stream.app.agent_table import AgentTable
from stream.app.commit import Draft
from stream.kafka.cloudevents import Envelopes
from stream.kafka.cluster import LATEST, Cluster
from stream.kafka.writer import Parcel
from stream.runtime.retry import persist
from stream.stages.coalescing import Coalescer
from stream.stages.receiver import Receiver, StepPartition
from stream.stages.stage import Fetches
from truestar.engine.items import ItemStep
from truestar.events.outputs import Outputs
from truestar.kernel.ids import NONE, Ids

log = logging.getLogger(__name__)

_RESTATED_AT_ONCE = 10_000


class ItemStage(Receiver[ItemStep]):
    topic, senders = "by-item", "users"

    def __init__(self, table: AgentTable, reading: Cluster) -> None:
        super().__init__(table, reading)
        self._changes = self.context.settings.topics.name("reputation-changes")
        # Notes of scores that a fenced worker may have left stale: those to answer, and those answered.
        self._stale: dict[int, list[bytes]] = {}
        self._republished: dict[int, list[bytes]] = {}
        self._written: dict[int, int] = {}
        self._applied: dict[int, int] = {}  # events in each partition's last commit here
        self._coalescers: dict[int, Coalescer] = {}

    async def receive(self, fetches: Fetches) -> list[Draft]:
        self._coalescers = {number: self._coalescers[number] for number in self._owned}
        for number, partition in self._owned.items():
            partition.is_due |= partition.lease.progress.restate_from is not None or number in self._stale
            partition.is_due |= self._coalescers[number].is_due and self._has_time()
        return await super().receive(fetches)

    def outputs(self, draft: Draft) -> list[Parcel]:
        """What the draft's events have changed, with any scores that are due to be published again."""
        partition, held = self._owned[draft.partition], draft.lease
        _restate(partition.step, self._due_for_restating(partition))
        held.progress.written = dict(self._written)
        coalescer = self._coalescers[draft.partition]
        outputs = coalescer.take_outputs(self._has_time())
        held.progress.coalescing = bool(coalescer.waiting)
        watches = partition.step.tables["watches"]
        draft.counts = _counted(outputs) + Counter(watches=len(watches) - watches.saved)
        envelopes = Envelopes(self.context.settings, held.epoch, held.commits + 1, held.progress.version_base)
        return [
            *envelopes.events("reputation-changes", outputs.changes),
            *envelopes.events("flagged-items", outputs.flags),
            *envelopes.events("decisions", outputs.decisions),
        ]

    async def _take_stock(self) -> None:
        await super()._take_stock()
        for (topic, number), end in self.table.committer.ends.items():
            if topic == self._changes:
                self._written[number] = max(end, self._written.get(number, 0))
        self.table.committer.ends = {}
        self._applied |= {number: partition.lease.progress.events for number, partition in self._owned.items()}
        if self._republished:
            await persist(self._forget_republished, self.monitor)

    def _has_time(self) -> bool:
        """During a backlog, a change that is published now would soon be out of date."""
        return self.context.monitor.stages["intake"].lag <= self.context.settings.worker.batch_events

    def _new_step(self) -> ItemStep:
        return ItemStep(self.context.settings, self.context.deployment.salt)

    def _due_for_restating(self, partition: StepPartition[ItemStep]) -> np.ndarray:
        progress, names = partition.lease.progress, partition.step.item_names
        codes = np.empty(0, np.int64)
        if notes := self._stale.pop(number := partition.lease.place.partition, None):
            stale, self._republished[number] = stale_scores.items_in(notes), notes
            codes = names.codes(Ids.of(stale), np.arange(len(stale)), create=False)
        if progress.restate_from is not None:
            end = min(progress.restate_from + _RESTATED_AT_ONCE, len(names))
            codes = np.append(codes, np.arange(progress.restate_from, end))
            progress.restate_from = end if end < len(names) else None
        return codes[codes != NONE]

    async def _open(self, number: int) -> tuple[StepPartition[ItemStep], bytes]:
        partition, unsent = await super()._open(number)
        held, place, where = partition.lease, partition.lease.place, partition.source.where
        held.progress.version_base = max(held.progress.version_base, self.context.deployment.version_base)
        reached = max(await self.table.app.group_offset(where) or 0, self.table.committed.get(number, {}).get(where, 0))
        if reached > partition.source.offset or self._applied.get(number, 0) > held.progress.events:
            log.warning("Redis holds an older state of %s. Catching up, and publishing all its scores again.", place)
            # The epoch counts microseconds, so it is above any version that was published and then forgotten.
            held.progress.version_base, held.progress.restate_from = held.epoch, 0
        for output, end in held.progress.written.items():
            self._written[output] = max(end, self._written.get(output, 0))
        self._coalescers[number] = Coalescer(partition.step, self.context.settings.worker.publish_seconds)
        return partition, unsent

    async def _review(self) -> None:
        await super()._review()
        for number, partition in self._owned.items():
            if entries := await asyncio.to_thread(stale_scores.read, self.context.redis, partition.lease.place):
                self._stale[number] = entries
            # A commit can record only the sends before it.
            partition.is_due |= partition.lease.progress.written != self._written
        ends = await self._cluster.offsets(await self._cluster.all_partitions(self._changes), LATEST)
        if any(ends.get(TopicPartition(self._changes, number), 0) < end for number, end in self._written.items()):
            log.warning("Topic %s was recreated or truncated. Publishing all scores again.", self._changes)
            self._written = {}
            for partition in self._owned.values():
                partition.lease.progress.restate_from = 0

    async def _forget_republished(self) -> None:
        for number, entries in self._republished.items():
            if number in self._owned:
                await asyncio.to_thread(stale_scores.remove, self.context.redis, Place("items", number), entries)
        self._republished = {}


def _restate(step: ItemStep, codes: np.ndarray) -> None:
    """Have these items published with their next versions, whether or not their scores have moved."""
    if len(codes):
        items = step.tables["items"]
        codes = codes[(items.rows["ratings"][codes] > 0) | (items.rows["version"][codes] > 0)]
        items.rows["version"][codes] += 1
        items.rows["published_held"][codes] = -1
        items.note_changes(codes)


def _counted(outputs: Outputs) -> Counter[str]:
    counts = Counter(changes=len(outputs.changes))
    counts.update("holds" if decision.status == "held" else "releases" for decision in outputs.decisions)
    counts.update(f"flags_{flag.state}" for flag in outputs.flags)
    return counts
