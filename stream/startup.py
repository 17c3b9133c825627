"""Finding the deployment that a worker joins, or founding it."""

import secrets

from aiokafka import TopicPartition
from redis import Redis

from state.deployment import Deployment, create_deployment, find_deployment
from state.requirements import check_server
from stream.kafka.cluster import EARLIEST, LATEST, Cluster
from stream.topics import INPUTS, INTERNAL, OUTPUTS, ensure_topics
from truestar.errors import TruestarError
from truestar.scale import FIVE_STARS
from truestar.settings import Settings

DEFAULT_PARTITIONS = 4
_ID_BITS = 48  # exact in Lua's numbers


async def open_deployment(cluster: Cluster, redis: Redis, *, rebuild: bool, accept_loss: bool) -> Deployment:
    settings = cluster.settings
    _check_names(settings)
    check_server(redis)
    deployment = find_deployment(redis) or await _found(cluster, redis, rebuild, accept_loss)
    deployment.check(settings)
    await provide_topics(cluster, deployment.partitions)
    return deployment


async def provide_topics(cluster: Cluster, partitions: int) -> None:
    await ensure_topics(cluster, (*INPUTS, *INTERNAL, *OUTPUTS), partitions)
    for topic, count in (await cluster.partitions(*map(cluster.settings.topics.name, INTERNAL))).items():
        if 0 < count < partitions:
            raise TruestarError(f"topic {topic} has too few partitions ({count}): raise them to {partitions}")


async def _found(cluster: Cluster, redis: Redis, rebuild: bool, accept_loss: bool) -> Deployment:
    settings, name = cluster.settings, cluster.settings.topics.name
    partitions = settings.partitions or DEFAULT_PARTITIONS
    await provide_topics(cluster, partitions)
    inputs = await cluster.offsets(await cluster.all_partitions(*map(name, INPUTS)), EARLIEST)
    internal = await cluster.offsets(await cluster.all_partitions(*map(name, INTERNAL)), LATEST)
    used = any(internal.values())
    if meanwhile := find_deployment(redis):
        return meanwhile
    if used and not rebuild:
        raise TruestarError(
            "Redis holds no state, but workers have already run on these topics: check --redis, restore a backup, "
            "or start with --rebuild to read the input again from its beginning"
        )
    if rebuild and not accept_loss and (cut := [topic for (topic, _), start in inputs.items() if start]):
        raise TruestarError(
            f"a rebuild would be incomplete, since the beginning of topic {cut[0]} has been deleted: "
            "restore a backup, or add --accept-loss and publish the older events again"
        )
    deployment = Deployment(
        id=secrets.randbits(_ID_BITS),
        partitions=partitions,
        method=settings.method,
        scale=settings.scale or FIVE_STARS,
        topics={topic: name(topic) for topic in (*INPUTS, *INTERNAL)},
        starts=_by_topic(inputs | internal),
        version_base=redis.time()[0] * 10**6 if rebuild else 0,
    )
    return create_deployment(redis, deployment)


def _by_topic(offsets: dict[TopicPartition, int]) -> dict[str, list[int]]:
    lists: dict[str, list[int]] = {}
    for (topic, _), offset in sorted(offsets.items()):
        lists.setdefault(topic, []).append(offset)
    return lists


def _check_names(settings: Settings) -> None:
    names = [settings.topics.name(topic) for topic in (*INPUTS, *INTERNAL, *OUTPUTS)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise TruestarError(f"two topics are both named {twice[0]}: correct the topics settings")
