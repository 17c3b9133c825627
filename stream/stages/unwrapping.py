"""Gathering what it takes to unwrap a fetch: its schemas, and the record before it."""

from aiokafka import TopicPartition

from stream.kafka.cluster import EARLIEST, Cluster
from stream.kafka.reader import GLANCE_SECONDS, Fetched, Reader, Record
from stream.kafka.registry import Registry
from truestar.events.registered import schema_id
from truestar.events.unwrap import Unwrapped, Unwrapper
from truestar.settings import Settings

_LOOK_BACK = 16
"""Offsets. A delete and its tombstone are neighbours, but for the markers of transactions."""


class Unwrapping:
    def __init__(self, settings: Settings, cluster: Cluster) -> None:
        self._cluster, self._is_debezium = cluster, settings.debezium
        self._registry = Registry(settings) if settings.registry.url else None
        self._unwrapper = Unwrapper(settings, self._registry.schemas if self._registry else None)
        self.decoder_settings = self._unwrapper.decoder_settings
        self.readable = self._unwrapper.readable

    async def unwrap(self, topic: str, where: TopicPartition, fetched: Fetched, previous: Record | None) -> Unwrapped:
        """`previous` is the last record of the fetch before, if this worker made it. Safe to try again."""
        if self._is_debezium and previous is None:
            previous = await self._record_before(where, fetched.records[0].offset)
        if self._registry:
            records = fetched.records if previous is None else [previous, *fetched.records]
            parts = [record.value for record in records] + [record.key for record in records if self._is_debezium]
            await self._registry.learn(id for id in map(schema_id, parts) if id is not None)
        return self._unwrapper.unwrap(topic, fetched.records, previous)

    async def _record_before(self, where: TopicPartition, offset: int) -> Record | None:
        """So that a tombstone means the same after a restart as without one."""
        reader, found = Reader(self._cluster, partition_bytes=2**16), None
        start = max(offset - _LOOK_BACK, (await self._cluster.offsets([where], EARLIEST))[where])
        while start < offset:
            fetched = (await reader.fetch({where: start}, GLANCE_SECONDS)).get(where)
            if fetched is None or fetched.next == start:
                break
            found = next((record for record in reversed(fetched.records) if record.offset < offset), found)
            start = fetched.next
        return found
