"""Connecting to Redis, and saying in one line why that failed."""

import contextlib
from collections.abc import Iterator

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from truestar.errors import TruestarError

_CONNECT_SECONDS = 5
_ANSWER_SECONDS = 20


def connect(url: str | None) -> Redis:
    """A client that has reached its server. Threads may share it. It never retries: callers know when that is safe."""
    if not url:
        raise TruestarError("no Redis is set: give --redis URL or TRUESTAR_REDIS")
    try:
        redis = Redis.from_url(
            url,
            socket_connect_timeout=_CONNECT_SECONDS,
            socket_timeout=_ANSWER_SECONDS,
            retry=Retry(NoBackoff(), 0),
            protocol=2,
        )
        with explained(redis):
            redis.ping()
    except (ValueError, TypeError):  # Their text may quote the URL, password and all.
        raise TruestarError(
            "the Redis URL is not valid: write redis://[[USER]:PASSWORD@]HOST:PORT[/DB], or rediss:// for TLS, "
            "and percent-encode the password"
        ) from None
    return redis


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
