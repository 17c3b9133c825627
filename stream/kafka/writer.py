"""Sending records in whole batches. Nothing is queued or retried here: once `send` ends, nothing is left to go out."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import msgspec
from aiokafka import TopicPartition
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.record.default_records import DefaultRecordBatch, DefaultRecordBatchBuilder

from stream.kafka.cluster import Cluster
from stream.kafka.partitioner import partitions_for

Headers = list[tuple[str, bytes | None]]
Outgoing = tuple[bytes | None, bytes | None, Headers]
"""Key, value and headers."""

_ALL_REPLICAS = -1


class Parcel(msgspec.Struct, array_like=True, gc=False):
    """Records for one topic."""

    topic: str
    records: list[Outgoing]
    headers: Headers = []  # for every record, before its own
    partition: int | None = None  # else by key, as Kafka's Java client places them


async def send(cluster: Cluster, parcels: Sequence[Parcel]) -> dict[TopicPartition, int]:
    """Send in order, and wait for every replica. Returns the offset after each partition's last record."""
    limit = cluster.settings.kafka.message_bytes
    waiting = {where: _batches(records, limit) for where, records in (await _placed(cluster, parcels)).items()}
    ends: dict[TopicPartition, int] = {}
    # A request takes one batch for each partition.
    while wave := {where: batch for where, batches in waiting.items() if (batch := next(batches, None))}:
        by_node = await cluster.by_leader({where: data for where, (data, _) in wave.items()})
        timeout = int(1000 * cluster.settings.kafka.request_timeout)
        asked = (
            cluster.ask(node, ProduceRequest(None, _ALL_REPLICAS, timeout, data)) for node, data in by_node.items()
        )
        for response in await asyncio.gather(*asked, return_exceptions=True):
            if isinstance(response, BaseException):
                raise response
            ends |= {where: first + wave[where][1] for where, (first, *_) in cluster.answers(response)}
    return ends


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


def _batches(records: list[Outgoing], limit: int) -> Iterator[tuple[bytes, int]]:
    """Each batch's bytes and number of records."""
    done = 0
    while done < len(records):
        data, count = _batch(records[done:], limit, DefaultRecordBatch.CODEC_NONE)
        if len(data) > limit:
            data = _compressed(records[done])
        yield data, count
        done += count


def fits(record: Outgoing, limit: int) -> bool:
    """Whether a record can be sent: compressed, if it must be."""
    return DefaultRecordBatchBuilder.estimate_size_in_bytes(*record) <= limit or len(_compressed(record)) <= limit


def _compressed(record: Outgoing) -> bytes:
    return _batch([record], 0, DefaultRecordBatch.CODEC_GZIP)[0]


def _batch(records: Iterable[Outgoing], limit: int, codec: int) -> tuple[bytes, int]:
    """As many records as fit, and at least one."""
    builder = DefaultRecordBatchBuilder(
        2, codec, is_transactional=0, producer_id=-1, producer_epoch=-1, base_sequence=-1, batch_size=limit
    )
    append, now, count = builder.append, int(1000 * time.time()), 0
    for key, value, headers in records:
        if append(count, now, key, value, headers) is None:
            break
        count += 1
    return bytes(builder.build()), count
