"""Waiting out a server's trouble. A stage that waits fetches nothing more, which is the backpressure."""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar

import redis
from aiokafka.errors import KafkaError

from state.requirements import is_denial
from stream.runtime.monitor import StageMonitor

T = TypeVar("T")

log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE, _REMIND_EVERY = 0.05, 1.0, 30.0  # seconds
_PASSING_REPLIES = ("maxmemory", "read only", "MISCONF", "BUSY", "NOREPLICAS", "MASTER")


class Unavailable(Exception):
    """A server other than Kafka or Redis fails for now. The message names it."""


def may_pass(error: Exception) -> bool:
    if isinstance(error, redis.ResponseError):
        return is_denial(error) or any(word in str(error) for word in _PASSING_REPLIES)
    return isinstance(error, KafkaError | redis.RedisError | Unavailable)


def describe(error: Exception) -> str:
    if isinstance(error, Unavailable):
        return str(error)
    if "maxmemory" in str(error):
        return "Redis is out of memory: raise its maxmemory"
    if is_denial(error):
        return f"Redis denies a command ({error}): restore this user's permissions"
    return f"Redis: {error}" if isinstance(error, redis.RedisError) else f"Kafka: {error}"


async def persist(
    attempt: Callable[[], Awaitable[T]], monitor: StageMonitor | None = None, *, patience: float = math.inf
) -> T:
    """Try until it works, fails for a reason that will not pass, or has failed for `patience` seconds."""
    deadline = time.monotonic() + patience
    pause, remind_at = _FIRST_PAUSE, time.monotonic() + _LONGEST_PAUSE
    monitor = monitor or StageMonitor()
    while True:
        try:
            result = await attempt()
        except Exception as error:
            if not may_pass(error) or time.monotonic() > deadline:
                raise
            if time.monotonic() >= remind_at:
                monitor.trouble, remind_at = describe(error), time.monotonic() + _REMIND_EVERY
                log.warning("Trying again. %s", monitor.trouble)
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)
        else:
            if monitor.trouble:
                log.info("Going on again.")
                monitor.trouble = None
            return result
