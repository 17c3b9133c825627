"""Finding the deployment that a worker joins: founding it, upgrading it or rebuilding it first if need be."""

import asyncio
import logging

from redis import Redis

from state.deployment import Deployment, create_deployment, find_deployment, new_id, read_deployment
from state.requirements import check_server
from state.turn import turn
from stream.kafka.cluster import EARLIEST, LATEST, Cluster
from stream.kafka.topics import INPUTS, INTERNAL, OUTPUTS, offsets_by_topic, provide_topics
from stream.worker.upgrade import upgrade
from truestar.errors import TruestarError
from truestar.scale import FIVE_STARS
from truestar.settings import Settings

log = logging.getLogger(__name__)

DEFAULT_PARTITIONS = 4
_TURN_EVERY = 0.25  # seconds


async def open_deployment(cluster: Cluster, redis: Redis, *, rebuild: bool, accept_loss: bool) -> Deployment:
    settings, has_waited = cluster.settings, False
    _check_names(settings)
    check_server(redis)
    deployment = find_deployment(redis) or await _found(cluster, redis, rebuild, accept_loss)
    deployment.check_topics(settings)
    if not (rebuild or deployment.change):  # A mistaken start must not stop the running workers.
        deployment.check(settings)
    await provide_topics(cluster, deployment.partitions)
    while deployment.needs_upgrade or deployment.change or (rebuild and deployment.differences(settings)):
        with turn(redis) as is_ours:
            if is_ours:
                await _change(cluster, redis, rebuild, accept_loss)
            else:
                if not has_waited:
                    log.info("Waiting for another worker to upgrade or rebuild the state.")
                has_waited = await asyncio.sleep(_TURN_EVERY, True)
        deployment = read_deployment(redis)
    deployment.check(settings)
    return deployment


async def _change(cluster: Cluster, redis: Redis, rebuild: bool, accept_loss: bool) -> None:
    if (deployment := read_deployment(redis)).needs_upgrade:
        await upgrade(cluster, redis, deployment)
        return
    from stream.worker import rebuild as rebuilding

    if deployment.change:
        rebuilding.abandon(redis, deployment)
    elif rebuild and deployment.differences(cluster.settings):
        await rebuilding.rebuild(cluster, redis, deployment, accept_loss)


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
        id=new_id(),
        salt=new_id(),
        partitions=partitions,
        method=settings.method,
        scale=settings.scale or FIVE_STARS,
        topics={topic: name(topic) for topic in (*INPUTS, *INTERNAL)},
        starts=offsets_by_topic(inputs | internal),
        version_base=redis.time()[0] * 10**6 if rebuild else 0,
    )
    return create_deployment(redis, deployment)


def _check_names(settings: Settings) -> None:
    names = [settings.topics.name(topic) for topic in (*INPUTS, *INTERNAL, *OUTPUTS)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise TruestarError(f"two topics are both named {twice[0]}: correct the topics settings")
