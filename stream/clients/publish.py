"""Sending a log to the input topics."""

import functools
import itertools
from collections.abc import Callable

from stream.kafka.cluster import Cluster
from stream.kafka.topics import INPUTS, ensure_topics
from stream.kafka.writer import Parcel, send
from stream.runtime.retry import persist
from truestar.events.encode import encode
from truestar.events.log import Log
from truestar.settings import Settings

_RECORDS_AT_ONCE = 4096
"""All partitions get their share of these together, so they stay level in event time."""
_PATIENCE_SECONDS = 30


async def publish_log(log: Log, settings: Settings, progress: Callable[[int], object] = lambda count: None) -> int:
    """Send in the order that replay applies, and return the number of records. Sending a log twice changes nothing."""
    records, sent = encode(log, settings.fields), 0
    async with Cluster(settings) as cluster:
        await persist(lambda: ensure_topics(cluster, INPUTS, settings.partitions or 1), patience=_PATIENCE_SECONDS)
        while chunk := list(itertools.islice(records, _RECORDS_AT_ONCE)):
            parcels = {topic: Parcel(settings.topics.name(topic), []) for topic in INPUTS}
            for topic, key, value in chunk:
                parcels[topic].records.append((key, value, []))
            filled = [parcel for parcel in parcels.values() if parcel.records]
            await persist(functools.partial(send, cluster, filled), patience=_PATIENCE_SECONDS)
            sent += len(chunk)
            progress(len(chunk))
    return sent
