"""The topics, and creating those that are missing."""

import asyncio
from collections.abc import Sequence

from aiokafka import errors

from stream.kafka.cluster import LATEST, Cluster

INPUTS = ("catalog", "ratings", "votes", "commands")
"""In the order that events of equal time are applied."""
INTERNAL = ("by-user", "by-item")
OUTPUTS = ("reputation-changes", "flagged-items", "decisions", "dead-letters")

_CONFIGS = {"reputation-changes": {"cleanup.policy": "compact"}}
_RETRY_SECONDS = 0.1


async def ensure_topics(cluster: Cluster, topics: Sequence[str], partitions: int) -> None:
    """Create those of the topics that do not exist, and wait until they can be used."""
    names = {cluster.settings.topics.name(topic): topic for topic in topics}
    counts = await cluster.partitions(*names)
    if missing := {name: _CONFIGS.get(topic, {}) for name, topic in names.items() if not counts[name]}:
        await cluster.create(missing, partitions)
        for _ in range(int(cluster.settings.kafka.request_timeout / _RETRY_SECONDS)):
            if await _are_led(cluster, list(missing)):
                return
            await asyncio.sleep(_RETRY_SECONDS)
        raise errors.LeaderNotAvailableError(", ".join(missing))


async def _are_led(cluster: Cluster, names: list[str]) -> bool:
    try:
        led = await cluster.offsets(await cluster.all_partitions(*names), LATEST)
    except errors.BrokerResponseError:
        return False
    return {topic for topic, _ in led} == set(names)
