"""The topics: creating those that are missing, and checking those that are there."""

import asyncio
import contextlib
import logging
from collections.abc import Sequence
from weakref import WeakSet

from aiokafka import TopicPartition, errors

from stream.kafka.cluster import LATEST, Cluster
from stream.kafka.refusals import Refusal
from truestar.errors import TruestarError

log = logging.getLogger(__name__)

INPUTS = ("catalog", "ratings", "votes", "commands")
"""In the order that events of equal time are applied."""
INTERNAL = ("by-user", "by-item")
OUTPUTS = ("reputation-changes", "flagged-items", "decisions", "dead-letters")

_POLICY = "cleanup.policy"
_UNCOMPACTED = {_POLICY: "delete"}  # A broker's default may be to compact.
_CONFIGS = {
    "reputation-changes": {_POLICY: "compact"},
    # A command's time of receipt is then the broker's, which no sender can backdate.
    "commands": _UNCOMPACTED | {"message.timestamp.type": "LogAppendTime"},
}
_RETRY_SECONDS = 0.1

_policies_checked: WeakSet[Cluster] = WeakSet()


async def provide_topics(cluster: Cluster, partitions: int) -> None:
    """Have every topic there and fit for a worker. Cheap enough to call every second."""
    await ensure_topics(cluster, (*INPUTS, *INTERNAL, *OUTPUTS), partitions)
    for topic, count in (await _narrow_internal_topics(cluster, partitions)).items():
        raise TruestarError(f"topic {topic} has too few partitions ({count}): raise them to {partitions}")
    if cluster not in _policies_checked:  # A later change shows as a refused write.
        await _check_cleanup_policies(cluster)
        _policies_checked.add(cluster)


async def ensure_topics(cluster: Cluster, topics: Sequence[str], partitions: int) -> None:
    """Create those of the topics that do not exist, and wait until they can be used."""
    names = {cluster.settings.topics.name(topic): topic for topic in topics}
    counts = await cluster.partitions(*names)
    if missing := {name: _CONFIGS.get(topic, _UNCOMPACTED) for name, topic in names.items() if not counts[name]}:
        await cluster.create(missing, partitions)
        if not await _become_usable(cluster, list(missing), partitions=1):
            raise errors.LeaderNotAvailableError(", ".join(missing))


async def widen_internal_topics(cluster: Cluster, partitions: int) -> None:
    """Give the internal topics at least so many partitions, and wait until they can be used."""
    await ensure_topics(cluster, INTERNAL, partitions)
    if not (narrow := list(await _narrow_internal_topics(cluster, partitions))):
        return
    try:
        await cluster.widen(narrow, partitions)
        if await _become_usable(cluster, narrow, partitions):
            return
        cause = "the broker has not provided them"
    except TruestarError as error:
        cause = error.cause if isinstance(error, Refusal) else str(error)
    raise TruestarError(
        f"cannot add partitions to {' and '.join(narrow)} ({cause}): let this Kafka user alter internal topics, or "
        f"add them yourself with `kafka-topics.sh --alter --partitions {partitions} --topic NAME`, and try again"
    )


def offsets_by_topic(offsets: dict[TopicPartition, int]) -> dict[str, list[int]]:
    lists: dict[str, list[int]] = {}
    for (topic, _), offset in sorted(offsets.items()):
        lists.setdefault(topic, []).append(offset)
    return lists


async def _narrow_internal_topics(cluster: Cluster, partitions: int) -> dict[str, int]:
    """Those with too few partitions, and how many they have."""
    names = list(map(cluster.settings.topics.name, INTERNAL))
    counts = await cluster.partitions(*names, expected=dict.fromkeys(names, partitions))
    return {name: count for name, count in counts.items() if 0 < count < partitions}


async def _check_cleanup_policies(cluster: Cluster) -> None:
    """Only if the broker tells, since a worker needs no permission to describe configs."""
    name, policies = cluster.settings.topics.name, {}
    with contextlib.suppress(errors.KafkaError, TruestarError):
        policies = await cluster.config(_POLICY, [*map(name, INTERNAL), name("dead-letters")])
    for topic in (topic for topic, policy in policies.items() if "compact" in policy):
        fault = f"{topic} is compacted, so it takes no record without a key: set its {_POLICY} to delete"
        if topic != name("dead-letters"):
            raise TruestarError(f"topic {fault}")
        log.warning("Topic %s.", fault)  # It serves for as long as every refused record has a key.


async def _become_usable(cluster: Cluster, names: list[str], partitions: int) -> bool:
    """Wait until each topic has at least so many partitions, and their leaders answer."""
    for _ in range(int(cluster.settings.kafka.request_timeout / _RETRY_SECONDS)):
        with contextlib.suppress(errors.BrokerResponseError):
            led = await cluster.offsets(await cluster.all_partitions(*names), LATEST)
            if all((name, partitions - 1) in led for name in names):
                return True
        await asyncio.sleep(_RETRY_SECONDS)
    return False
