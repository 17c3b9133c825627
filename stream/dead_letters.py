"""Reading refused records back, and sending them again."""

import asyncio
from collections.abc import AsyncIterator
from typing import NamedTuple

from aiokafka import AIOKafkaProducer

from stream.cloudevents import DEAD_LETTER_HEADERS, TRUNCATED_HEADER
from stream.kafka.cluster import EARLIEST, LATEST, Cluster
from stream.kafka.connection import client_options
from stream.kafka.reader import Reader, Record
from stream.topics import INPUTS
from truestar.errors import TruestarError
from truestar.settings import Settings

_UNCONFIRMED = 10_000  # records, before waiting for Kafka


class DeadLetter(NamedTuple):
    """A refused record, with the place and time (in milliseconds) that it had on its own topic."""

    topic: str
    partition: int
    offset: int
    timestamp: int
    cause: str
    key: bytes | None
    value: bytes
    truncated: bool

    @property
    def id(self) -> str:
        return f"{self.topic}:{self.partition}:{self.offset}"


async def read_dead_letters(cluster: Cluster) -> AsyncIterator[DeadLetter]:
    """Those that the topic holds now, each once. Any that a resend causes come too late to be among them."""
    topic = cluster.settings.topics.name("dead-letters")
    if not (partitions := await cluster.all_partitions(topic)):
        raise TruestarError(f"Kafka has no topic {topic}: start a worker, or check the topics settings")
    starts, ends = await cluster.offsets(partitions, EARLIEST), await cluster.offsets(partitions, LATEST)
    reader, seen = Reader(cluster), set()
    for where, offset in starts.items():
        while offset < ends[where]:
            for fetched in (await reader.fetch({where: offset})).values():
                offset = fetched.next
                for letter in filter(None, (_letter(one) for one in fetched.records if one.offset < ends[where])):
                    if (source := (letter.id, letter.timestamp)) not in seen:
                        seen.add(source)
                        yield letter


async def resend(settings: Settings, letters: AsyncIterator[DeadLetter]) -> tuple[int, int]:
    """Send each to its topic with its first timestamp, which an event with no time depends on.

    Returns how many were sent, and how many were not: those cut short, and those from no input topic.
    """
    inputs, sent, skipped, unconfirmed = set(map(settings.topics.name, INPUTS)), 0, 0, []
    async with AIOKafkaProducer(**client_options(settings), acks="all", compression_type="gzip") as producer:
        async for letter in letters:
            if letter.truncated or letter.topic not in inputs:
                skipped += 1
                continue
            stamp = max(letter.timestamp, 0)
            unconfirmed.append(await producer.send(letter.topic, letter.value, letter.key, timestamp_ms=stamp))
            sent += 1
            if len(unconfirmed) == _UNCONFIRMED:
                await asyncio.gather(*unconfirmed)
                unconfirmed.clear()
        await asyncio.gather(*unconfirmed)
    return sent, skipped


def _letter(record: Record) -> DeadLetter | None:
    headers = {name: (value or b"").decode(errors="replace") for name, value in record.headers}
    try:
        topic, partition, offset, timestamp, cause = (headers[name] for name in DEAD_LETTER_HEADERS)
        place = topic, int(partition), int(offset), int(timestamp)
    except (KeyError, ValueError):  # not one of ours
        return None
    return DeadLetter(*place, cause, record.key, record.value or b"", TRUNCATED_HEADER in headers)
