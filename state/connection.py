"""Connecting to Redis, and saying in one line why that failed."""

import contextlib
from collections.abc import Iterator
from typing import Any

from redis import ConnectionPool, Redis, RedisError
from redis.asyncio import ConnectionPool as AsyncConnectionPool
from redis.asyncio import Redis as AsyncRedis
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import NoBackoff
from redis.connection import Encoder, PythonRespSerializer
from redis.retry import Retry
from redis.sentinel import SentinelConnectionPool

from state.renewal import renewed, renewed_async
from state.sentinel import FORM, Sentinels, names_sentinels
from truestar.errors import TruestarError

_ANSWER_SECONDS = 8
"""Added to a connection's life, it leaves a silent primary within 15 s."""

_OPTIONS: dict[str, Any] = {"socket_connect_timeout": 5, "socket_timeout": _ANSWER_SECONDS, "protocol": 2}
_PACKER = PythonRespSerializer(2**16, Encoder("utf-8", "strict", False).encode)
"""It sends a longer argument from where it lies. That of hiredis would copy it three times."""


def connect(url: str | None) -> Redis:
    """A client that has reached its server. Threads may share it. It never retries: callers know when that is safe."""
    if not url:
        raise TruestarError("no Redis is set: give --redis URL or TRUESTAR_REDIS")
    options = _OPTIONS | {"retry": Retry(NoBackoff(), 0), "command_packer": _PACKER}
    try:
        pool = Sentinels(url, options).pool() if names_sentinels(url) else ConnectionPool.from_url(url, **options)
        pool.connection_class = renewed(pool.connection_class)
        redis = Redis.from_pool(pool)
        with explained(redis):
            redis.ping()
    except (ValueError, TypeError):  # Their text may quote the URL, password and all.
        form = FORM if "sentinel" in url.partition(":")[0] else "redis://[[USER]:PASSWORD@]HOST:PORT[/DB]"
        raise TruestarError(
            f"the Redis URL is not valid: write {form}, with rediss in place of redis for TLS, "
            "and percent-encode the password"
        ) from None
    return redis


def connect_async(url: str | None) -> AsyncRedis:
    """For a URL that `connect` has accepted. Small commits use it, which a hop to a thread and back would delay."""
    url, options = url or "", _OPTIONS | {"retry": AsyncRetry(NoBackoff(), 0)}
    pool = (
        Sentinels(url, options).async_pool() if names_sentinels(url) else AsyncConnectionPool.from_url(url, **options)
    )
    pool.connection_class = renewed_async(pool.connection_class)
    return AsyncRedis.from_pool(pool)


def address_of(redis: Redis) -> str:
    """Where a client connects, without its credentials."""
    if isinstance(redis.connection_pool, SentinelConnectionPool):
        return redis.connection_pool.sentinel_manager.address
    options = redis.connection_pool.connection_kwargs
    return options.get("path") or f"{options.get('host', 'localhost')}:{options.get('port', 6379)}"


@contextlib.contextmanager
def explained(redis: Redis) -> Iterator[None]:
    """Turn the client's errors into ours."""
    try:
        yield
    except RedisError as error:
        raise TruestarError(f"cannot use Redis at {address_of(redis)}: {error}") from None
