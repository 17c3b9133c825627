"""Following the output topics."""

import math
import time
from collections.abc import AsyncGenerator, Sequence

import msgspec
from aiokafka import TopicPartition

from stream.kafka.cluster import EARLIEST, LATEST, Cluster
from stream.kafka.reader import Fetched, Reader
from stream.runtime.retry import persist
from truestar.events.outputs import Decision, FlagEvent, ReputationChange
from truestar.events.times import to_text
from truestar.results.wording import printable
from truestar.settings import Settings

Event = ReputationChange | FlagEvent | Decision

EVENTS: dict[str, type[Event]] = {
    "reputation-changes": ReputationChange,
    "flagged-items": FlagEvent,
    "decisions": Decision,
}

_CHECK_EVERY = 1.0  # seconds


async def follow(settings: Settings, topics: Sequence[str], *, from_start: bool) -> AsyncGenerator[list[Event], None]:
    """The events of each fetch, which may be none, for ever. A topic that does not exist yet is waited for."""
    kinds = {settings.topics.name(topic): EVENTS[topic] for topic in topics}
    async with Cluster(settings) as cluster:
        reader = Reader(cluster)
        offsets = {} if from_start else await cluster.offsets(await cluster.all_partitions(*kinds), LATEST)
        checked_at = -math.inf

        async def fetch() -> dict[TopicPartition, Fetched]:
            nonlocal checked_at, offsets
            if time.monotonic() - checked_at > _CHECK_EVERY:
                offsets, checked_at = await _within_topics(cluster, list(kinds), offsets), time.monotonic()
            return await reader.fetch(offsets)

        while True:
            events = []
            for where, fetched in (await persist(fetch)).items():
                offsets[where] = fetched.next
                events += [_decoded(record.value, kinds[where.topic]) for record in fetched.records]
            yield [event for event in events if event]


async def _within_topics(
    cluster: Cluster, topics: list[str], offsets: dict[TopicPartition, int]
) -> dict[TopicPartition, int]:
    """Start new partitions, and those that were cut short, at their beginning."""
    partitions = await cluster.all_partitions(*topics)
    firsts, ends = await cluster.offsets(partitions, EARLIEST), await cluster.offsets(partitions, LATEST)
    return {at: offsets[at] if first <= offsets.get(at, -1) <= ends[at] else first for at, first in firsts.items()}


def _decoded(value: bytes | None, kind: type[Event]) -> Event | None:
    try:
        return msgspec.json.decode(value or b"", type=kind)
    except msgspec.DecodeError:  # a tombstone, or not one of ours
        return None


def line_of(event: Event) -> str:
    """One line for a terminal.

    >>> line_of(ReputationChange("mug", 4.25, 4.5, 3.9, ratings=12, held=2, version=9, time=0))
    '1970-01-01 00:00:00  score     mug  4.50 -> 4.25  (mean 3.90 of 12, 2 held)'
    """
    if isinstance(event, ReputationChange):
        before, now, mean = ("-" if x is None else f"{x:.2f}" for x in (event.previous, event.reputation, event.mean))
        word, said = "score", f"{before} -> {now}  (mean {mean} of {event.ratings:,}, {event.held:,} held)"
    elif isinstance(event, FlagEvent):
        word, said = "FLAGGED" if event.state == "raised" else "cleared", f"{event.direction}: {event.reason}"
    else:
        word, said = event.status, f"by {event.user}: {event.reason}"
    return printable(f"{to_text(event.time)[:19].replace('T', ' ')}  {word:<8}  {event.item}  {said}")
