"""What Truestar needs of a Redis server, checked when a worker starts."""

import contextlib
import logging

from redis import Redis, ResponseError

from truestar.errors import TruestarError

log = logging.getLogger(__name__)

_REFUSALS = ("no permissions", "executing the script", "acl failure", "unknown command")
_KEY = "truestar:check"
# Each with harmless arguments. Permission is checked before a key's type, so they can share a key.
_FOR_WORKERS = {
    "EVAL": ("return 1", 0),
    "TIME": (),
    "SET": (_KEY, "", "PX", 1000),
    "GET": (_KEY,),
    "EXISTS": (_KEY,),
    "GETRANGE": (_KEY, 0, 0),
    "SETRANGE": (_KEY, 0, ""),
    "HSET": (_KEY, "", ""),
    "HSETNX": (_KEY, "", ""),
    "HINCRBY": (_KEY, "", 0),
    "HDEL": (_KEY, ""),
    "HGET": (_KEY, ""),
    "HMGET": (_KEY, ""),
    "HGETALL": (_KEY,),
    "HSTRLEN": (_KEY, ""),
    "SMEMBERS": (_KEY,),
    "SCARD": (_KEY,),
}
# For hand-overs, and for reading while workers write. A deployment can run for long without them.
_NOW_AND_THEN = {
    "SADD": (_KEY, ""),
    "SREM": (_KEY, ""),
    "RPUSH": (_KEY, ""),
    "RPUSHX": (_KEY, ""),
    "LRANGE": (_KEY, 0, 0),
    "LTRIM": (_KEY, 0, 0),
    "EXPIRE": (_KEY, 1),
    "DEL": (_KEY,),
    "MULTI": (),
    "EXEC": (),
}


def is_denial(error: object) -> bool:
    """Whether Redis's answer says that the user may not run a command, directly or in a script."""
    return isinstance(error, ResponseError) and any(words in str(error).lower() for words in _REFUSALS)


def check_server(redis: Redis) -> None:
    with contextlib.suppress(ResponseError):  # Some hosts keep INFO to themselves.
        _check_settings(redis.info())
    if denied := _denied(redis, _FOR_WORKERS):
        raise TruestarError(f"this Redis user may not run all that a worker needs: grant {denied}")
    if denied := _denied(redis, _NOW_AND_THEN):
        log.warning("Refinement, exports or hand-overs will fail for want of Redis permissions: grant %s.", denied)


def check_for_rebuild(redis: Redis) -> None:
    if denied := _denied(
        redis, {"RENAME": (_KEY, _KEY)} | {name: _NOW_AND_THEN[name] for name in ("SADD", "SREM", "DEL")}
    ):
        raise TruestarError(f"this Redis user may not run all that a rebuild needs: grant {denied}")


def _check_settings(info: dict) -> None:
    if info.get("cluster_enabled"):
        raise TruestarError("Redis Cluster is not supported: use a single primary")
    if info.get("maxmemory") and (policy := info.get("maxmemory_policy", "")).startswith("allkeys"):
        raise TruestarError(f"Redis may evict ratings, as its maxmemory-policy is {policy}: set that to noeviction")
    if not info.get("aof_enabled"):
        log.warning(
            "Redis has appendonly off. After a restart it goes back to its last snapshot, and workers read the input "
            "again from there; with no snapshot, they stop until you rebuild."
        )


def _denied(redis: Redis, commands: dict[str, tuple]) -> str:
    """The missing rules, as ACL SETUSER takes them."""
    pipeline = redis.pipeline(transaction=False)
    for name, arguments in commands.items():
        pipeline.execute_command(name, *arguments)
    answers = zip(commands, pipeline.execute(raise_on_error=False), strict=True)
    denials = {name: str(answer) for name, answer in answers if is_denial(answer)}
    rules = ("~truestar:*" if "to access" in why else f"+{name.lower()}" for name, why in denials.items())
    return " ".join(dict.fromkeys(rules))
