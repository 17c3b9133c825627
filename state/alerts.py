"""How far each destination of alerts has got in the tables that alerts are read from."""

import msgspec
from redis import Redis

from state.layout import ALERTS


class Bookmark(msgspec.Struct):
    """Rows are counted by `PLACE:TABLE`. A rebuild writes those tables anew, and changes the `version_base`."""

    version_base: int
    sent: dict[str, int]
    rebuilt: dict[str, int] = {}  # rows that a rebuild wrote; only those that still stand are sent


def read_bookmark(redis: Redis, destination: str) -> Bookmark | None:
    stored = redis.hget(ALERTS, destination)
    return msgspec.json.decode(stored, type=Bookmark) if stored else None


def write_bookmark(redis: Redis, destination: str, bookmark: Bookmark) -> None:
    redis.hset(ALERTS, destination, msgspec.json.encode(bookmark))


def start_bookmark(redis: Redis, destination: str, bookmark: Bookmark) -> None:
    """Of workers that start together, the first one's stands."""
    redis.hsetnx(ALERTS, destination, msgspec.json.encode(bookmark))
