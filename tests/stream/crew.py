"""Workers' agents in the test's own process, on real servers, with partitions handed out by the test.

A `Hand` is a worker's app outside any consumer group: it starts at once, and moves only when it is turned.
"""

import asyncio
import contextlib
import json
import time
import uuid
from dataclasses import replace

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient

from state.connection import connect, connect_async
from state.refinement import Refinement, write_refinement
from stream.agents import create_app
from stream.clients.export import read_result
from stream.clients.publish import publish_log
from stream.clients.status import wait_until_caught_up
from stream.kafka.cluster import EARLIEST, LATEST, Cluster
from stream.kafka.connection import client_options
from stream.kafka.topics import ensure_topics
from stream.kafka.writer import Parcel, send
from stream.runtime.context import Context
from stream.runtime.monitor import Monitor
from stream.worker.startup import open_deployment
from truestar.settings import Settings, with_overrides

SECONDS = 60
_HASTE = {"kafka.session_timeout": 1, "worker.publish_seconds": 0.05}


def ratings(count, first=0, items=5, stars=None):
    """Ratings by as many users, a minute apart."""
    return [
        {"user": f"u{k}", "item": f"i{k % items}", "rating": stars or 1 + k * k % 5, "time": 1.7e9 + 60 * k}
        for k in range(first, first + count)
    ]


class Hand:
    def __init__(self, context, clusters, group_offset):
        self.context, self.app = context, create_app(context, clusters[0], clusters[1:])
        self.app.group_offset = group_offset
        self.intake, self.users, self.items = self.stages = tuple(self.app.stages.values())

    def assign(self, partitions):
        self.app.assigned = frozenset(partitions)

    @staticmethod
    async def process(stage, fetches):
        """Run the stage's own agent."""
        await stage.table.app.deliver(stage.table.name, fetches)

    @classmethod
    async def turn(cls, *stages):
        for stage in stages:
            await cls.process(stage, await stage.poll())


class Crew(contextlib.AsyncExitStack):
    def __init__(self, broker, redis_url, **overrides):
        super().__init__()
        own = {"broker": broker, "redis": redis_url, "topics.prefix": f"t{uuid.uuid4().hex[:8]}-", "partitions": 1}
        self.settings = with_overrides(Settings(refine=False), own | _HASTE | overrides)
        self.group_offsets = {}

    async def __aenter__(self):
        self.redis = self.enter_context(connect(self.settings.redis))
        self._async_redis = await self.enter_async_context(connect_async(self.settings.redis))
        self.cluster = await self.enter_async_context(Cluster(self.settings))
        return self

    def set(self, overrides):
        self.settings = self.cluster.settings = with_overrides(self.settings, overrides)

    def topic(self, name):
        return self.settings.topics.name(name)

    async def hand(self, partitions=None, *, rebuild=False, accept_loss=False):
        """A new worker, with all partitions unless told which."""
        deployment = await open_deployment(self.cluster, self.redis, rebuild=rebuild, accept_loss=accept_loss)
        write_refinement(self.redis, Refinement(enabled=False))
        settings = replace(self.settings, scale=deployment.scale)
        clusters = [await self.enter_async_context(Cluster(settings)) for _ in range(4)]
        context = Context(settings, deployment, self.redis, self._async_redis, Monitor(joined=True), accept_loss)
        hand = Hand(context, clusters, self._group_offset)
        hand.assign(range(deployment.partitions) if partitions is None else partitions)
        return hand

    async def _group_offset(self, where):
        return self.group_offsets.get(where)

    async def run(self, *hands, until=None):
        """Let them work until the deployment has caught up, or `until` is done. Their errors are raised."""
        waiting = asyncio.ensure_future(until or wait_until_caught_up(self.settings, SECONDS))

        async def work(stage):
            while not waiting.done():
                await Hand.turn(stage)

        tasks = [waiting, *(asyncio.create_task(work(stage)) for hand in hands for stage in hand.stages)]
        try:
            await asyncio.wait_for(asyncio.gather(*tasks), SECONDS)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def create(self, name, partitions=1):
        await ensure_topics(self.cluster, [name], partitions)

    async def send(self, name, values, partition=0):
        """Dictionaries go as JSON, in one batch."""
        await self.create(name, self.settings.partitions)
        records = [(None, json.dumps(value).encode() if isinstance(value, dict) else value, []) for value in values]
        await send(self.cluster, [Parcel(self.topic(name), records, partition=partition)])

    async def publish(self, log):
        await publish_log(log, self.settings)

    def producer(self, **options):
        return AIOKafkaProducer(**client_options(self.settings), **options)

    @contextlib.asynccontextmanager
    async def admin(self):
        async with contextlib.aclosing(_Admin(**client_options(self.settings))) as admin:
            await admin.start()
            yield admin

    async def recreate(self, name, partitions=1):
        async with self.admin() as admin:
            await admin.delete_topics([self.topic(name)])
        while (await self.cluster.partitions(self.topic(name)))[self.topic(name)]:
            await asyncio.sleep(0.05)
        await self.create(name, partitions)

    async def records(self, name):
        """All that a topic holds, as an ordinary consumer reads it."""
        partitions, records = await self.cluster.all_partitions(self.topic(name)), []
        firsts, ends = await self.cluster.offsets(partitions, EARLIEST), await self.cluster.offsets(partitions, LATEST)
        if firsts == ends:  # A consumer that is stopped before it has ever waited raises CancelledError.
            return []
        async with AIOKafkaConsumer(**client_options(self.settings), fetch_max_wait_ms=20) as consumer:
            consumer.assign(partitions)
            for where in partitions:
                consumer.seek(where, firsts[where])
            for where in partitions:
                while await consumer.position(where) < ends[where]:
                    records += (await consumer.getmany(where, timeout_ms=100)).get(where, [])
        return records

    async def events(self, name):
        return [json.loads(record.value) for record in await self.records(name)]

    def result(self):
        return read_result(self.settings)

    def backup(self):
        return {key: self.redis.dump(key) for key in self.redis.scan_iter()}

    def restore(self, backup):
        restoring = self.redis.pipeline().flushdb()
        for key, value in backup.items():
            restoring.restore(key, 0, value)
        restoring.execute()

    async def assert_exact(self, count):
        """Every rating was applied once, and the output topic agrees with the table."""
        status = await wait_until_caught_up(self.settings, patience=0)
        assert [status.events(stage) for stage in ("intake", "users", "items")] == [count] * 3
        items, seen, last = self.result().items, {}, {}
        assert items["ratings"].sum() == count
        for record in await self.records("reputation-changes"):
            event, id = json.loads(record.value), dict(record.headers)["ce_id"]
            if id not in seen and event["item"] in last:
                assert event["version"] > last[event["item"]]["version"]
            assert seen.setdefault(id, record.value) == record.value
            last[event["item"]] = event
        for row in items.select("item", "reputation", "mean", "ratings", "held", "recent", "low", "high").to_dicts():
            assert row.items() <= last[row["item"]].items()


class _Admin(AIOKafkaAdminClient):
    aclose = AIOKafkaAdminClient.close


async def eventually(condition, seconds=SECONDS):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never came about"
        await asyncio.sleep(0.02)
