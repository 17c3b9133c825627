"""Connecting to Redis, and saying in one line why that failed."""

import contextlib
from collections.abc import Iterator
from typing import Any

from redis import Redis, RedisError
from redis.asyncio import Redis as AsyncRedis
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import NoBackoff
from redis.retry import Retry

from truestar.errors import TruestarError

_OPTIONS: dict[str, Any] = {"socket_connect_timeout": 5, "socket_timeout": 20, "protocol": 2}


def connect(url: str | None) -> Redis:
    """A client that has reached its server. Threads may share it. It never retries: callers know when that is safe."""
    if not url:
        raise TruestarError("no Redis is set: give --redis URL or TRUESTAR_REDIS")
    try:
        redis = Redis.from_url(url, retry=Retry(NoBackoff(), 0), **_OPTIONS)
        with explained(redis):
            redis.ping()
    except (ValueError, TypeError):  # Their text may quote the URL, password and all.
        raise TruestarError(
            "the Redis URL is not valid: write redis://[[USER]:PASSWORD@]HOST:PORT[/DB], or rediss:// for TLS, "
            "and percent-encode the password"
        ) from None
    return redis


def connect_async(url: str | None) -> AsyncRedis:
    """For a URL that `connect` has accepted. Commits use it, since a hop to a thread and back would add to each."""
    return AsyncRedis.from_url(url or "", retry=AsyncRetry(NoBackoff(), 0), **_OPTIONS)


def address_of(redis: Redis) -> str:
    """Where a client connects, without its credentials."""
    options = redis.connection_pool.connection_kwargs
    return options.get("path") or f"{options.get('host', 'localhost')}:{options.get('port', 6379)}"


@contextlib.contextmanager
def explained(redis: Redis) -> Iterator[None]:
    """Turn the client's errors into ours."""
    try:
        yield
    except RedisError as error:
        raise TruestarError(f"cannot use Redis at {address_of(redis)}: {error}") from None
