"""A topic partition being read, and the checks that it is still the one that was read before."""

import zlib
from dataclasses import dataclass

from aiokafka import TopicPartition

from state.deployment import Deployment
from state.progress import Position, Progress
from stream.kafka.cluster import EARLIEST, LATEST, Cluster
from stream.kafka.reader import GLANCE_SECONDS, Fetched, Reader, Record

_MOST_FRUITLESS = 100
"""Fetches in a row that bring nothing, after which a partition is not waited for, whatever its end says."""


@dataclass
class Source:
    where: TopicPartition
    offset: int  # the next to fetch
    landmark: tuple[int, int] | None
    end: int = 0
    behind: bool = True  # the last fetch left records on the broker
    _fruitless: int = 0

    @classmethod
    def resume(cls, where: TopicPartition, progress: Progress, deployment: Deployment) -> "Source":
        position = position_of(where, progress, deployment)
        return cls(where, position.offset, position.landmark)

    def advance(self, fetched: Fetched) -> None:
        self.offset, self.end = fetched.next, fetched.end
        self._fruitless = self._fruitless + 1 if fetched.start == fetched.next < fetched.end else 0
        self.behind = self.offset < self.end and self._fruitless < _MOST_FRUITLESS
        if fetched.records:
            self.landmark = _landmark(fetched.records[-1])

    def restart(self, offset: int) -> None:
        self.offset, self.landmark = offset, None

    def note_in(self, progress: Progress, offset: int) -> None:
        progress.positions.setdefault(self.where.topic, {})[self.where.partition] = Position(offset, self.landmark)


def position_of(where: TopicPartition, progress: Progress, deployment: Deployment) -> Position:
    starts = deployment.starts.get(where.topic, [])
    first = starts[where.partition] if where.partition < len(starts) else 0
    return progress.positions.get(where.topic, {}).get(where.partition, Position(first))


async def find_breaks(cluster: Cluster, sources: list[Source]) -> list[tuple[Source, str, int]]:
    """Sources that cannot go on from their offsets: each with what happened, and the first offset there is now."""
    partitions = [source.where for source in sources]
    firsts, ends = await cluster.offsets(partitions, EARLIEST), await cluster.offsets(partitions, LATEST)
    breaks = []
    for source in sources:
        (topic, number), first = source.where, firsts[source.where]
        if source.offset < first:
            gone = f"offsets {source.offset} to {first - 1} of {topic}[{number}]"
            breaks.append((source, f"retention has deleted {gone} before they were read", first))
        elif source.offset > ends[source.where] or not await _has_landmark(cluster, source, first):
            breaks.append((source, f"topic {topic} was recreated or truncated since it was last read", first))
    return breaks


async def _has_landmark(cluster: Cluster, source: Source, first: int) -> bool:
    """True also when retention or compaction has removed it, since that proves nothing."""
    if source.landmark is None or source.landmark[0] < first:
        return True
    offset = source.landmark[0]
    fetched = await Reader(cluster, partition_bytes=2**16).fetch({source.where: offset}, GLANCE_SECONDS)
    records = fetched[source.where].records if fetched else []
    return not records or records[0].offset != offset or _landmark(records[0]) == source.landmark


def _landmark(record: Record) -> tuple[int, int]:
    return record.offset, zlib.crc32(record.value or b"", record.timestamp % 2**32)
