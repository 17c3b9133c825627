"""Sending records in whole batches. Nothing is queued or retried here: once `send` ends, nothing is left to go out."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import msgspec
from aiokafka import TopicPartition
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.record.default_records import DefaultRecordBatch, DefaultRecordBatchBuilder

from stream.kafka.cluster import Cluster, HungUp
from stream.kafka.partitioner import partitions_for

Headers = list[tuple[str, bytes | None]]
Outgoing = tuple[bytes | None, bytes | None, Headers]
"""Key, value and headers."""
_Load = dict[str, list[tuple[int, bytes]]]
"""The batches of one request, by topic and partition."""

_ALL_REPLICAS = -1
_FRAMING_BYTES = 320  # around a batch in a request: the header, and a topic's name of up to 249
_SMALL_REQUEST_BYTES = 2**16  # the least that kafka.message_bytes may be


class Parcel(msgspec.Struct, array_like=True, gc=False):
    """Records for one topic."""

    topic: str
    records: list[Outgoing]
    headers: Headers = []  # for every record, before its own
    partition: int | None = None  # else by key, as Kafka's Java client places them


async def send(cluster: Cluster, parcels: Sequence[Parcel]) -> dict[TopicPartition, int]:
    """Send in order, and wait for every replica. Returns the offset after each partition's last record."""
    now, placed = int(1000 * time.time()), await _placed(cluster, parcels)
    return await _send(cluster, placed, {where: [now] * len(records) for where, records in placed.items()})


async def send_dated(cluster: Cluster, dated: Sequence[tuple[str, Outgoing, int]]) -> None:
    """Send records, each given between its topic and its timestamp in milliseconds."""
    placed, timestamps = defaultdict(list), defaultdict(list)
    for topic, record, timestamp in dated:
        (where,) = (at for at, records in (await _placed(cluster, [Parcel(topic, [record])])).items() if records)
        placed[where].append(record)
        timestamps[where].append(timestamp)
    await _send(cluster, placed, timestamps)


async def _send(
    cluster: Cluster, placed: Mapping[TopicPartition, list[Outgoing]], timestamps: Mapping[TopicPartition, list[int]]
) -> dict[TopicPartition, int]:
    limit = cluster.settings.kafka.message_bytes
    waiting = {at: _batches(records, timestamps[at], limit - _FRAMING_BYTES) for at, records in placed.items()}
    ends: dict[TopicPartition, int] = {}
    # One batch of each partition is under way at a time, so that none overtakes another.
    while wave := {where: batch for where, batches in waiting.items() if (batch := next(batches, None))}:
        by_node = await cluster.by_leader({where: data for where, (data, _) in wave.items()})
        asked = (_produce(cluster, node, load) for node, topics in by_node.items() for load in _loads(topics, limit))
        for response in await asyncio.gather(*asked, return_exceptions=True):
            if isinstance(response, BaseException):
                raise response
            ends |= {where: first + wave[where][1] for where, (first, *_) in cluster.answers(response)}
    return ends


def _loads(topics: Iterable[tuple[str, list[tuple[int, bytes]]]], limit: int) -> Iterator[_Load]:
    """One broker's batches, in requests of at most `limit` bytes."""
    load: _Load = {}
    room = limit
    for topic, batches in topics:
        for partition, data in batches:
            if load and len(data) + _FRAMING_BYTES > room:
                yield load
                load, room = {}, limit
            load.setdefault(topic, []).append((partition, data))
            room -= len(data) + _FRAMING_BYTES
    yield load


async def _produce(cluster: Cluster, node: int, load: _Load) -> Any:
    timeout = int(1000 * cluster.settings.kafka.request_timeout)
    try:
        return await cluster.ask(node, ProduceRequest(None, _ALL_REPLICAS, timeout, list(load.items())))
    except HungUp:
        if (size := sum(len(data) for batches in load.values() for _, data in batches)) <= _SMALL_REQUEST_BYTES:
            raise
        # A broker gives no other sign that a request is too large.
        raise HungUp(
            f"broker {node} hung up on {size:,} bytes of records: if that goes on, "
            "raise its socket.request.max.bytes to kafka.message_bytes or more"
        ) from None


async def _placed(cluster: Cluster, parcels: Sequence[Parcel]) -> dict[TopicPartition, list[Outgoing]]:
    placed: dict[TopicPartition, list[Outgoing]] = defaultdict(list)
    for parcel in parcels:
        count, shared = len(await cluster.leaders(parcel.topic)), parcel.headers
        records = [(key, value, shared + own) for key, value, own in parcel.records] if shared else parcel.records
        if parcel.partition is not None or count == 1:
            placed[TopicPartition(parcel.topic, parcel.partition or 0)] += records
        else:
            lists = [placed[TopicPartition(parcel.topic, number)] for number in range(count)]
            for record, number in zip(
                records, partitions_for([key or b"" for key, _, _ in records], count), strict=True
            ):
                lists[number].append(record)
    return placed


def _batches(records: list[Outgoing], timestamps: list[int], limit: int) -> Iterator[tuple[bytes, int]]:
    """Each batch's bytes and number of records."""
    done = 0
    while done < len(records):
        data, count = _batch(records[done:], timestamps[done:], limit, DefaultRecordBatch.CODEC_NONE)
        if len(data) > limit:
            data = _compressed(records[done], timestamps[done])
        yield data, count
        done += count


def fits(record: Outgoing, limit: int) -> bool:
    """Whether a record can be sent: compressed, if it must be."""
    return DefaultRecordBatchBuilder.estimate_size_in_bytes(*record) <= limit or len(_compressed(record)) <= limit


def _compressed(record: Outgoing, timestamp: int = 0) -> bytes:
    return _batch([record], [timestamp], 0, DefaultRecordBatch.CODEC_GZIP)[0]


def _batch(records: Iterable[Outgoing], timestamps: Iterable[int], limit: int, codec: int) -> tuple[bytes, int]:
    """As many records as fit, and at least one."""
    builder = DefaultRecordBatchBuilder(
        2, codec, is_transactional=0, producer_id=-1, producer_epoch=-1, base_sequence=-1, batch_size=limit
    )
    append, count = builder.append, 0
    for (key, value, headers), timestamp in zip(records, timestamps, strict=True):
        if append(count, timestamp, key, value, headers) is None:
            break
        count += 1
    return bytes(builder.build()), count
