"""Deciding when to refine, and carrying a pass's advice to the stages."""

import asyncio
import contextlib
import logging
import math
import os
import pickle
import sys
import time
from collections.abc import AsyncIterator, Callable
from subprocess import PIPE
from typing import Any, TypeVar

from aiokafka import TopicPartition
from msgspec.structs import replace

from state.layout import Place, places_of
from state.progress import read_heads
from state.refinement import Refinement, input_count, is_awaited, read_refinement, write_refinement
from stream.kafka.cluster import Cluster
from stream.kafka.writer import Parcel, send
from stream.refinement import child
from stream.refinement.allowance import Allowance
from stream.runtime.context import Context
from stream.runtime.retry import persist
from stream.stages.relay import TOPIC_OF
from stream.stages.source import position_of

T = TypeVar("T")

log = logging.getLogger(__name__)

_LOOK_EVERY, _APPLIED_EVERY = 0.25, 0.02  # seconds
_APPLY_SECONDS = 120
_AT_ONCE_WHEN_QUIET = 3  # messages
_AFTER_FAILURE_SECONDS = 15
_ALLOCATOR = f"glibc.malloc.mmap_threshold={2**22}:glibc.malloc.trim_threshold={2**24}:glibc.malloc.hugetlb=1"
"""Left to itself, glibc keeps freed arrays of up to 32 MB. With small pages, a third of a pass goes on page faults."""
_CHEAP_SECONDS = 30
"""A pass rests for as long as it ran beyond this, so that a large site's passes do not follow without a break."""


class _Failed(Exception):
    """The pass will be run again."""


class Refiner:
    """Runs in every worker, and acts in the one that owns item partition 0. An interrupted pass leaves no trace."""

    def __init__(self, context: Context, cluster: Cluster, is_ours: Callable[[], bool]) -> None:
        self._context, self._cluster, self._is_ours = context, cluster, is_ours
        self._rest_until, self._allowance = 0.0, Allowance()

    async def run(self) -> None:
        timing, enabled = self._context.settings.worker, self._context.settings.refine
        places, count = places_of(self._context.deployment.partitions), None
        now = changed_at = covered_at = time.monotonic()
        while True:
            await asyncio.sleep(_LOOK_EVERY)
            if not self._is_ours():
                covered_at = time.monotonic()
                continue
            stored = await self._ask(read_refinement)
            state = Refinement(enabled, stored.covered if stored else 0)
            if stored and stored.enabled == enabled and stored.running_for is None:
                state = replace(stored, due_in=None)
            before, count = count, input_count(await self._ask(read_heads, places))
            looked_at, now = now, time.monotonic()
            self._allowance.earn(now - looked_at, 0 if before is None else count - before)
            changed_at = changed_at if count == before else now
            wait = covered_at + timing.refine_every - now
            if not enabled or count == state.covered:
                covered_at = now
            elif now >= self._rest_until:
                if now - changed_at >= timing.refine_idle:
                    wait = min(wait, await self._time_to_afford())
                    state = replace(state, due_in=math.ceil(wait))
                if wait <= 0:
                    await self._supervise(replace(state, attempted=count, failure=None, due_in=None))
                    covered_at = now
                    continue
            if state != stored:
                await self._ask(write_refinement, state)

    async def _time_to_afford(self) -> float:
        """Whoever waits for a settled state does not wait for the allowance."""
        seconds = self._allowance.overdrawn_for
        return seconds if seconds and not await self._ask(is_awaited) else 0.0

    async def _supervise(self, state: Refinement) -> None:
        began, spent, work = time.monotonic(), _cpu_seconds(), asyncio.create_task(self._pass())
        try:
            while not work.done():
                if not self._is_ours():
                    return
                await self._ask(write_refinement, replace(state, running_for=int(time.monotonic() - began)))
                await asyncio.wait([work], timeout=1)
            messages, seconds = work.result(), time.monotonic() - began
        except _Failed as failure:
            log.warning("A refinement pass failed, and will be run again: %s", failure)
            self._context.monitor.counts["refinement_failures"] += 1
            self._rest_until = time.monotonic() + _AFTER_FAILURE_SECONDS
            await self._ask(write_refinement, replace(state, failure=str(failure), failures=state.failures + 1))
        else:
            log.info("Refined in %.1f s, with %d messages.", seconds, messages)
            self._context.monitor.counts["refinements"] += 1
            self._rest_until = time.monotonic() + seconds - _CHEAP_SECONDS
            self._allowance.spend(_cpu_seconds() - spent)
            await self._ask(write_refinement, replace(state, covered=state.attempted, failures=0))
        finally:
            work.cancel()

    async def _pass(self) -> int:
        # -P and our own path: the child must import what we did, and nothing from the working folder.
        command, environment = (sys.executable, "-P", "-m", child.__name__), {"PYTHONPATH": os.pathsep.join(sys.path)}
        environment["GLIBC_TUNABLES"] = os.environ.get("GLIBC_TUNABLES", _ALLOCATOR)
        process: Any = await asyncio.create_subprocess_exec(
            *command, stdin=PIPE, stdout=PIPE, stderr=PIPE, env=os.environ | environment, start_new_session=True
        )
        try:
            process.stdin.write(pickle.dumps(self._context.settings))
            said = asyncio.create_task(process.stderr.read())
            messages = await self._carry(process.stdout)
            code, lines = await process.wait(), (await said).decode(errors="replace").splitlines()
        finally:
            process.stdin.close()  # which ends a child that still runs
        if lines:
            log.log(logging.DEBUG if code else logging.WARNING, "Refinement said: %s", "\n".join(lines))
        if code:
            raise _Failed(lines[-1] if code > 0 and lines else f"it was ended by signal {-code}; is memory short?")
        return messages

    async def _carry(self, advice: asyncio.StreamReader) -> int:
        """While events arrive, one message at a time, so that they never queue behind more than that."""
        monitor, messages, at_once = self._context.monitor.stages["items"], 0, 1
        waiting: list[bytes] = []
        bound_for = Place("users", 0)
        async for place, record in _frames(advice):
            if waiting and (place != bound_for or len(waiting) >= at_once):
                events = monitor.events
                await self._deliver(bound_for, waiting)
                waiting, at_once = [], _AT_ONCE_WHEN_QUIET if monitor.events == events else 1
            waiting.append(record)
            bound_for, messages = place, messages + 1
        if waiting:
            await self._deliver(bound_for, waiting)
        return messages

    async def _deliver(self, place: Place, records: list[bytes]) -> None:
        where = TopicPartition(self._context.settings.topics.name(TOPIC_OF[place.stage]), place.partition)
        parcel = Parcel(where.topic, [(None, record, []) for record in records], partition=where.partition)
        end = (await persist(lambda: send(self._cluster, [parcel])))[where]
        for _ in range(int(_APPLY_SECONDS / _APPLIED_EVERY)):
            await asyncio.sleep(_APPLIED_EVERY)
            progress = (await self._ask(read_heads, [place]))[place].progress
            if position_of(where, progress, self._context.deployment).offset >= end:
                return
        raise _Failed(f"{place} did not apply its advice within {_APPLY_SECONDS} s")

    async def _ask(self, function: Callable[..., T], *arguments: Any) -> T:
        return await persist(lambda: asyncio.to_thread(function, self._context.redis, *arguments))


async def _frames(advice: asyncio.StreamReader) -> AsyncIterator[tuple[Place, bytes]]:
    with contextlib.suppress(asyncio.IncompleteReadError):
        while True:
            stage, partition, length = child.FRAME.unpack(await advice.readexactly(child.FRAME.size))
            yield Place(stage.decode(), partition), await advice.readexactly(length)


def _cpu_seconds() -> float:
    """The worker's, and those of its children that have ended."""
    return sum(os.times()[:4])
