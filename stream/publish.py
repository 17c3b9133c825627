"""Sending a log to the input topics."""

import asyncio
import itertools
from collections.abc import Callable

from stream.kafka.cluster import Cluster
from stream.kafka.writer import Parcel, send
from stream.retry import persist
from stream.topics import INPUTS, ensure_topics
from truestar.errors import TruestarError
from truestar.events.encode import encode
from truestar.log import Log
from truestar.settings import Settings

_RECORDS_AT_ONCE = 4096
"""All partitions get their share of these together, so they stay level in event time."""
_GIVE_UP_SECONDS = 60


async def publish_log(log: Log, settings: Settings, progress: Callable[[int], object] = lambda count: None) -> int:
    """Send in the order that replay applies, and return the number of records. Sending a log twice changes nothing."""
    records, sent = encode(log, settings.fields), 0
    async with Cluster(settings) as cluster:
        await ensure_topics(cluster, INPUTS, settings.partitions or 1)
        while chunk := list(itertools.islice(records, _RECORDS_AT_ONCE)):
            parcels = {topic: Parcel(settings.topics.name(topic), []) for topic in INPUTS}
            for topic, key, value in chunk:
                parcels[topic].records.append((key, value, []))
            await _send(cluster, [parcel for parcel in parcels.values() if parcel.records], sent)
            sent += len(chunk)
            progress(len(chunk))
    return sent


async def _send(cluster: Cluster, parcels: list[Parcel], sent: int) -> None:
    try:
        await asyncio.wait_for(persist(lambda: send(cluster, parcels)), _GIVE_UP_SECONDS)
    except TimeoutError:
        raise TruestarError(
            f"Kafka at {cluster.settings.broker} stopped taking records after {sent:,}: publish the log again"
        ) from None
