"""Changing the partitions, method or scale, from the ledger that Redis holds."""

import asyncio
import contextlib
import dataclasses
import logging
from typing import Any

import msgspec
from redis import Redis

from state.connection import connect_async
from state.deployment import Deployment, amend_deployment, new_id
from state.layout import STAGES, Place
from state.progress import Progress
from state.replacement import Contents, discard_staged, replace_state
from state.requirements import check_for_rebuild
from state.snapshot import read_snapshot
from stream.agents import create_app
from stream.clients.status import read_status
from stream.kafka.cloudevents import Envelopes
from stream.kafka.cluster import LATEST, Cluster
from stream.kafka.topics import INTERNAL, offsets_by_topic, widen_internal_topics
from stream.runtime.context import Context
from stream.runtime.monitor import Monitor
from truestar.engine.rebuild import rebuilt
from truestar.engine.stored_events import check_scale
from truestar.results.differences import HeldAndFlagged
from truestar.settings import Settings
from truestar.tables.snapshot import Snapshot

log = logging.getLogger(__name__)


async def rebuild(cluster: Cluster, redis: Redis, old: Deployment, accept_loss: bool) -> Deployment:
    """The old state stays whole until the new one takes its place."""
    changes = old.differences(cluster.settings)
    new = msgspec.structs.replace(old, id=new_id(), **changes)
    # What can be refused is refused before the running workers are stopped.
    check_for_rebuild(redis)
    if "scale" in changes:
        check_scale(await asyncio.to_thread(read_snapshot, redis), new.scale)
    await widen_internal_topics(cluster, new.partitions)
    log.info("Rebuilding from the ledger, with %s.", ", ".join(f"{name} {value}" for name, value in changes.items()))
    old = amend_deployment(redis, old, id=new_id(), change="rebuild")
    try:
        intake, users, items = await _drained(cluster, redis, old, accept_loss)
        names = map(cluster.settings.topics.name, INTERNAL)
        ends = offsets_by_topic(await cluster.offsets(await cluster.all_partitions(*names), LATEST))
        new = msgspec.structs.replace(new, starts=old.starts | ends, version_base=redis.time()[0] * 10**6)
        snapshot = Snapshot([one.step.rows() for one in users], [one.step.rows() for one in items], old.scale)
        contents = await asyncio.to_thread(_judged_anew, snapshot, cluster.settings, new)
        contents |= _intake_of([partition.lease.progress for partition in intake], new.partitions)
        leases = [partition.lease for partition in (*intake, *users, *items)]
        await asyncio.to_thread(replace_state, redis, old, leases, new, contents)
    except Exception:
        with contextlib.suppress(Exception):  # The next worker to start will do it.
            abandon(redis, old)
        raise
    log.info("Rebuilt. Every score will be published again.")
    return new


def abandon(redis: Redis, deployment: Deployment) -> Deployment:
    """Clear up after a rebuild that did not finish."""
    discard_staged(redis)
    return amend_deployment(redis, deployment, id=new_id(), change=None)


async def _drained(cluster: Cluster, redis: Redis, old: Deployment, accept_loss: bool) -> list[list[Any]]:
    """Each stage's partitions, all held here, once all that intake has read is applied and published."""
    settings = dataclasses.replace(cluster.settings, partitions=old.partitions, method=old.method, scale=old.scale)
    async with connect_async(settings.redis) as async_redis, Cluster(settings) as reading:
        context = Context(settings, old, redis, async_redis, Monitor(joined=True), accept_loss)
        app = create_app(context, cluster, [reading] * len(STAGES))
        app.assigned, owned = frozenset(range(old.partitions)), [app.stages[name].table.owned for name in STAGES]
        while True:
            await app.stages["intake"].poll()  # This sends what its last owners left unsent. Its fetch is not applied.
            for name in ("users", "items"):
                await app.deliver(name, await app.stages[name].poll())
            status = await read_status(cluster, redis)
            is_held = all(partitions.keys() == app.assigned for partitions in owned)
            if is_held and not (status.waiting("users") or status.waiting("items") or status.unsent()):
                return [[partitions[number] for number in range(old.partitions)] for partitions in owned]


def _judged_anew(snapshot: Snapshot, settings: Settings, new: Deployment) -> dict[Place, Contents]:
    settings = dataclasses.replace(settings, scale=new.scale)
    users, items = rebuilt(snapshot, settings, new.partitions, new.salt)
    contents = {
        Place("users", number): Contents(Progress(events=len(step.tables["seen"])), step.stored)
        for number, step in enumerate(users)
    }
    published = HeldAndFlagged.of(snapshot.items, snapshot.scale)
    for number, step in enumerate(items):
        flags, decisions = published.changes_in(step, number, new.partitions)
        envelopes = Envelopes(settings, new.id, number, new.version_base)
        outbox = envelopes.events("flagged-items", flags) + envelopes.events("decisions", decisions)
        progress = Progress(events=len(step.tables["ledger"]) + len(step.tables["votes"]), restate_from=0)
        contents[Place("items", number)] = Contents(progress, step.stored, msgspec.msgpack.encode(outbox))
    return contents


def _intake_of(old: list[Progress], partitions: int) -> dict[Place, Contents]:
    """Each input partition's position goes to the partition of intake that now reads it."""
    new = [Progress() for _ in range(partitions)]
    for progress in old:
        new[0].events += progress.events
        new[0].dead_letters += progress.dead_letters
        for topic, positions in progress.positions.items():
            for number, position in positions.items():
                new[number % partitions].positions.setdefault(topic, {})[number] = position
    return {Place("intake", number): Contents(progress, {}) for number, progress in enumerate(new)}
