"""Reading refused records back, and sending them again."""

from collections.abc import AsyncIterator
from typing import NamedTuple

from stream.kafka.cloudevents import DEAD_LETTER_HEADERS, TRUNCATED_HEADER
from stream.kafka.cluster import EARLIEST, LATEST, Cluster
from stream.kafka.reader import Reader, Record
from stream.kafka.topics import INPUTS
from stream.kafka.writer import Outgoing, send_dated
from stream.runtime.retry import persist
from truestar.errors import TruestarError
from truestar.settings import Settings

_RECORDS_AT_ONCE = 256  # Each may be a megabyte.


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
    inputs, sent, skipped = set(map(settings.topics.name, INPUTS)), 0, 0
    dated: list[tuple[str, Outgoing, int]] = []
    async with Cluster(settings) as cluster:

        async def flush() -> None:
            await persist(lambda: send_dated(cluster, dated), patience=settings.kafka.request_timeout)
            dated.clear()

        async for letter in letters:
            if letter.truncated or letter.topic not in inputs:
                skipped += 1
                continue
            dated.append((letter.topic, (letter.key, letter.value, []), max(letter.timestamp, 0)))
            sent += 1
            if len(dated) == _RECORDS_AT_ONCE:
                await flush()
        await flush()
    return sent, skipped


def _letter(record: Record) -> DeadLetter | None:
    headers = {name: (value or b"").decode(errors="replace") for name, value in record.headers}
    try:
        topic, partition, offset, timestamp, cause = (headers[name] for name in DEAD_LETTER_HEADERS)
        place = topic, int(partition), int(offset), int(timestamp)
    except (KeyError, ValueError):  # not one of ours
        return None
    return DeadLetter(*place, cause, record.key, record.value or b"", TRUNCATED_HEADER in headers)
