"""Taking over the state of an earlier release, whose workers may still be running."""

import asyncio
import logging
import time

from redis import Redis

from state import lease
from state.connection import connect_async
from state.deployment import Deployment, amend_deployment, new_id
from state.layout import FORMAT, WATERMARKS, places_of
from state.migrations.stored import Clock
from state.rows import Overtaken
from state.upgrade import migration_of
from stream.kafka.cluster import Cluster
from stream.kafka.topics import INTERNAL
from stream.kafka.writer import Outgoing, Parcel, send
from truestar.errors import TruestarError
from truestar.events.batch import Batch, blank_events
from truestar.events.wire import pack
from truestar.kernel.ids import Ids

log = logging.getLogger(__name__)

_QUIET_SECONDS = 3.0  # longer than a hand-over of partitions, during which no worker shows itself
_MOST_SECONDS, _LOOK_EVERY = 30.0, 0.1


async def upgrade(cluster: Cluster, redis: Redis, deployment: Deployment) -> Deployment:
    """Each step can be made again, so the next worker finishes what a killed one began."""
    log.info("Upgrading the state in Redis to format %s. Workers of an earlier release will stop.", FORMAT)
    deployment = amend_deployment(redis, deployment, format=FORMAT, change="upgrade")  # None of them can start now.
    await _ask_older_workers_to_stop(cluster, redis, deployment.partitions)
    deployment = amend_deployment(redis, deployment, id=new_id())  # Nor can one that is left claim a partition.
    now = redis.time()[0]
    clock = Clock(now, now + cluster.settings.limits.future_seconds)
    async with connect_async(cluster.settings.redis) as async_redis:
        for place in places_of(deployment.partitions):
            try:
                commit = await asyncio.to_thread(migration_of, redis, deployment, place, clock)
                if commit and not all(await lease.store(async_redis, [commit])):
                    raise Overtaken
            except Overtaken:
                raise TruestarError("another worker took the upgrade over, or Redis failed over: start again") from None
    log.info("Upgraded.")
    return amend_deployment(redis, deployment, change=None)


async def _ask_older_workers_to_stop(cluster: Cluster, redis: Redis, partitions: int) -> None:
    """A running worker of format 2.2 does not look at the state's format, but names an internal record's, and stops."""
    notice: Outgoing = (None, pack(Batch(blank_events(0), Ids.of([]), Ids.of([]))), [])
    topics = map(cluster.settings.topics.name, INTERNAL)
    await send(cluster, [Parcel(topic, [notice], partition=n) for topic in topics for n in range(partitions)])
    began = heard_at = time.monotonic()
    beats = redis.hgetall(WATERMARKS)
    while time.monotonic() < min(heard_at + _QUIET_SECONDS, began + _MOST_SECONDS):
        await asyncio.sleep(_LOOK_EVERY)
        if (latest := redis.hgetall(WATERMARKS)) != beats:
            beats, heard_at = latest, time.monotonic()
