"""How far a deployment has got, and waiting until it has caught up."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass

from aiokafka import TopicPartition
from redis import Redis

from state.connection import connect, explained
from state.deployment import Deployment, find_deployment, read_deployment
from state.layout import TURN, UNFINISHED, Place, StageName, places_of
from state.progress import Head, read_heads
from state.refinement import Refinement, input_count, note_awaited, read_refinement
from stream.kafka.cluster import LATEST, Cluster
from stream.kafka.topics import INPUTS
from stream.runtime.retry import describe, may_pass
from stream.stages.source import position_of
from truestar.errors import TruestarError
from truestar.settings import Settings

PATIENCE_SECONDS = 180.0
"""Long enough for a worker's first start, which compiles the engine."""

_LOOK_EVERY = 0.1  # seconds
_MOST_FAILED_PASSES = 2
_SENDERS: dict[StageName, StageName] = {"users": "intake", "items": "users"}


@dataclass(frozen=True)
class Status:
    deployment: Deployment
    heads: dict[Place, Head]
    ends: dict[TopicPartition, int]  # of the input topics
    refinement: Refinement | None

    def events(self, stage: StageName) -> int:
        """Events that a stage has applied."""
        return sum(head.progress.events for place, head in self.heads.items() if place.stage == stage)

    @property
    def dead_letters(self) -> int:
        return sum(head.progress.dead_letters for head in self.heads.values())

    def waiting(self, stage: StageName, goal: "Status | None" = None) -> int:
        """Records before intake, or batches before a later stage: all of them, or those that `goal` saw there."""
        goal = goal or self
        if stage == "intake":
            ends = ((where, min(end, goal.ends.get(where, 0))) for where, end in self.ends.items())
            return sum(max(0, end - self._read_to(where)) for where, end in ends)
        return sum(
            max(0, min(sent, goal.heads[sender].progress.sent.get(number, 0)) - self._seen(stage, number, sender))
            for sender, head in self.heads.items()
            if sender.stage == _SENDERS[stage]
            for number, sent in head.progress.sent.items()
        )

    def unsent(self, goal: "Status | None" = None) -> int:
        """Partitions with output that has yet to reach Kafka."""
        return sum(
            (head.unsent and head.commits == (goal or self).heads[place].commits)
            or head.unfinished
            or head.stale_scores > 0
            or head.progress.restate_from is not None
            for place, head in self.heads.items()
        )

    def coalescing(self, goal: "Status") -> int:
        """Partitions with small changes to publish, and no event since `goal` that could have brought them."""
        return sum(
            head.progress.coalescing and head.progress.events == goal.heads[place].progress.events
            for place, head in self.heads.items()
        )

    def is_unrefined(self, goal: "Status | None" = None) -> bool:
        due = min(input_count(self.heads), input_count((goal or self).heads))
        return due > 0 if self.refinement is None else self.refinement.enabled and self.refinement.covered < due

    @property
    def unfinished(self) -> list[Place]:
        """Partitions whose last commit Redis cut short."""
        return [place for place, head in self.heads.items() if head.unfinished]

    @property
    def shrunken(self) -> list[str]:
        """Input topics that end before what was read of them."""
        read = (
            (TopicPartition(topic, number), position.offset)
            for place, head in self.heads.items()
            if place.stage == "intake"
            for topic, positions in head.progress.positions.items()
            for number, position in positions.items()
        )
        return sorted({where.topic for where, offset in read if offset > self.ends.get(where, 0)})

    def _read_to(self, where: TopicPartition) -> int:
        progress = self.heads[Place("intake", where.partition % self.deployment.partitions)].progress
        return position_of(where, progress, self.deployment).offset

    def _seen(self, stage: StageName, number: int, sender: Place) -> int:
        return self.heads[Place(stage, number)].progress.seen.get(sender.partition, 0)


async def read_status(cluster: Cluster, redis: Redis) -> Status:
    deployment = await asyncio.to_thread(read_deployment, redis)
    deployment.check_topics(cluster.settings)
    heads = await asyncio.to_thread(read_heads, redis, places_of(deployment.partitions))
    ends = await cluster.offsets(await cluster.all_partitions(*map(cluster.settings.topics.name, INPUTS)), LATEST)
    return Status(deployment, heads, ends, await asyncio.to_thread(read_refinement, redis))


async def current_status(settings: Settings) -> Status:
    with connect(settings.redis) as redis, explained(redis):
        async with Cluster(settings) as cluster:
            return await read_status(cluster, redis)


def _input(now: Status, goal: Status) -> str | None:
    if now.shrunken:
        return f"topic {now.shrunken[0]} ends before what was read of it; see a worker's log"
    return f"{count:,} records wait for intake" if (count := now.waiting("intake", goal)) else None


def _users(now: Status, goal: Status) -> str | None:
    return f"{count:,} batches wait for the user stage" if (count := now.waiting("users", goal)) else None


def _items(now: Status, goal: Status) -> str | None:
    return f"{count:,} batches wait for the item stage" if (count := now.waiting("items", goal)) else None


def _refinement(now: Status, goal: Status) -> str | None:
    state = now.refinement
    if not now.is_unrefined(goal):
        return None
    if state and state.failure and state.failures >= _MOST_FAILED_PASSES and state != goal.refinement:
        raise TruestarError(f"refinement keeps failing: {state.failure}")
    return "refinement is running" if state and state.running_for is not None else "refinement has yet to run"


def _output(now: Status, goal: Status) -> str | None:
    return f"{count:,} partitions have output to send" if (count := now.unsent(goal) or now.coalescing(goal)) else None


async def wait_until_caught_up(
    settings: Settings, patience: float = PATIENCE_SECONDS, on_wait: Callable[[str], object] = lambda why: None
) -> Status:
    """Follow what is in the input topics now through every stage, so that a stream that goes on does not prolong it.

    Raises once nothing has moved for `patience` seconds. `on_wait` is told again and again what is awaited.
    """
    with connect(settings.redis) as redis, explained(redis):
        async with Cluster(settings) as cluster:
            watch = _Watch(cluster, redis, patience, on_wait)
            while not (status := await _follow(watch)):
                pass
            return status


async def _follow(watch: "_Watch") -> Status | None:
    """None if the state was upgraded or rebuilt meanwhile."""
    status = await watch.look()
    for awaited in (_input, _users, _items, _refinement, _output):
        goal = status
        while why := awaited(status, goal):
            if awaited is _refinement and status.refinement and status.refinement.due_in:
                await asyncio.to_thread(note_awaited, watch.redis)
            await watch.pause(UNFINISHED if status.unfinished else why)
            if (status := await watch.look()).deployment != goal.deployment:
                return None
    return status


class _Watch:
    def __init__(self, cluster: Cluster, redis: Redis, patience: float, on_wait: Callable[[str], object]) -> None:
        self._cluster, self.redis, self._patience, self._on_wait = cluster, redis, patience, on_wait
        self._last: object = None
        self._moved_at = time.monotonic()

    async def look(self) -> Status:
        while True:
            try:
                deployment = await asyncio.to_thread(find_deployment, self.redis)
                if deployment and not deployment.change:
                    status = await read_status(self._cluster, self.redis)
                    break
                why = (
                    f"the {deployment.change} is not finished" if deployment else "no worker has started on this Redis"
                )
                if await asyncio.to_thread(self.redis.exists, TURN):  # A worker is at it.
                    self._moved_at = time.monotonic()
            except Exception as error:
                if not may_pass(error):
                    raise
                why = describe(error)
            await self.pause(why)
        if (status.heads, status.refinement) != self._last:
            self._last, self._moved_at = (status.heads, status.refinement), time.monotonic()
        return status

    async def pause(self, why: str) -> None:
        if time.monotonic() - self._moved_at > self._patience:
            raise TruestarError(f"nothing has moved for {self._patience:g} s, and {why}: is a worker running?")
        self._on_wait(why)
        await asyncio.sleep(_LOOK_EVERY)
