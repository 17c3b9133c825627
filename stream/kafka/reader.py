"""Fetching from given offsets. Nothing is read unasked, so a slow caller holds no more than it asked for."""

import asyncio
import contextlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from aiokafka import TopicPartition, errors
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.memory_records import MemoryRecords

from stream.kafka.cluster import READ_COMMITTED, Cluster

Record = Any
"""Has `offset`, `timestamp` (milliseconds), `key`, `value` and `headers`."""

WAIT_SECONDS, GLANCE_SECONDS = 0.1, 0.01
PARTITION_BYTES = 2**20
_RESPONSE_BYTES = 2**25


class Fetched(NamedTuple):
    """One partition's committed records from `start` on."""

    records: list[Record]
    start: int
    next: int  # past the records, and any transaction markers or compacted gaps after them
    end: int  # of the partition


class Reader:
    def __init__(self, cluster: Cluster, partition_bytes: int = PARTITION_BYTES) -> None:
        """A first batch larger than `partition_bytes` still comes whole."""
        self._cluster, self._partition_bytes = cluster, partition_bytes
        self._asked: dict[int, asyncio.Task[dict[TopicPartition, Fetched]]] = {}
        self._turn = 0

    async def fetch(
        self, offsets: Mapping[TopicPartition, int], wait: float = WAIT_SECONDS, *sooner: asyncio.Future[Any]
    ) -> dict[TopicPartition, Fetched]:
        """Return once any broker answers, which it does on having records or after `wait` seconds.

        Also return once one of `sooner` is done. A later call then gets the answers.
        """
        await self._ask(offsets, wait)
        if not self._asked:
            await asyncio.sleep(wait)
            return {}
        await asyncio.wait([*self._asked.values(), *sooner], return_when=asyncio.FIRST_COMPLETED)
        answers = [self._asked.pop(node).result() for node, task in list(self._asked.items()) if task.done()]
        return {where: got for answer in answers for where, got in answer.items() if offsets.get(where) == got.start}

    async def ask_ahead(self, offsets: Mapping[TopicPartition, int]) -> None:
        """Have the brokers answer a later `fetch` while the caller is busy."""
        with contextlib.suppress(errors.KafkaError):  # That fetch will meet it again.
            await self._ask(offsets, GLANCE_SECONDS)
            await asyncio.sleep(0)  # for the requests to go out

    async def _ask(self, offsets: Mapping[TopicPartition, int], wait: float) -> None:
        for node, topics in (await self._cluster.by_leader(self._in_turn(offsets))).items():
            if node not in self._asked:
                self._asked[node] = asyncio.create_task(self._fetch_from(node, topics, wait))
                # The caller may never come back for this answer, and then has no use for its error either.
                self._asked[node].add_done_callback(lambda task: task.cancelled() or task.exception())

    def _in_turn(self, offsets: Mapping[TopicPartition, int]) -> dict[TopicPartition, int]:
        """Only a request's first partition with records is sure to get a large batch, so each takes that place."""
        self._turn = (self._turn + 1) % max(len(offsets), 1)
        pairs = list(offsets.items())
        return dict(pairs[self._turn :] + pairs[: self._turn])

    async def _fetch_from(
        self, node: int, topics: list[tuple[str, list[tuple[int, int]]]], wait: float
    ) -> dict[TopicPartition, Fetched]:
        starts = {TopicPartition(topic, number): start for topic, wanted in topics for number, start in wanted}
        sized = [(topic, [(*pair, self._partition_bytes) for pair in wanted]) for topic, wanted in topics]
        most = min(self._partition_bytes * len(starts), _RESPONSE_BYTES)
        request = FetchRequest(int(1000 * wait), 1, most, READ_COMMITTED, sized)
        response = await self._cluster.ask(node, request)
        found = {}
        for where, (_, stable_end, *rest) in self._cluster.answers(response):
            aborted, data = rest[1 if response.API_VERSION >= 5 else 0], rest[-1]
            found[where] = _unpacked(data or b"", aborted or [], starts[where], stable_end)
        return found


def _unpacked(data: bytes, aborted: list[tuple[int, int]], start: int, end: int) -> Fetched:
    records: list[Record] = []
    following = start
    for batch, committed in _batches(data, aborted):
        if committed:
            records += batch if batch.base_offset >= start else (record for record in batch if record.offset >= start)
        following = max(following, batch.next_offset)
    return Fetched(records, start, following, end)


def _batches(data: bytes, aborted: list[tuple[int, int]]) -> Iterator[tuple[Any, bool]]:
    """Each batch, and whether it holds records that count. `aborted` has transactions' producers and first offsets."""
    ahead, aborting = sorted(aborted, key=lambda transaction: -transaction[1]), set()
    batches = MemoryRecords(data)
    while (batch := batches.next_batch()) is not None:
        if not batch.validate_crc():
            raise errors.CorruptRecordException("a fetched batch fails its checksum")
        while ahead and ahead[-1][1] <= batch.base_offset:
            aborting.add(ahead.pop()[0])
        if batch.is_control_batch and any(ControlRecord.parse(record.key) == ABORT_MARKER for record in batch):
            aborting.discard(batch.producer_id)
        yield batch, not (batch.is_control_batch or (batch.is_transactional and batch.producer_id in aborting))
