"""Reading whole partitions while workers commit, without holding Redis up."""

import secrets
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from redis import Redis

from state.deployment import Deployment, read_deployment
from state.layout import FORMAT, UNFINISHED, Place
from state.migrations import STOPPED_CLOCK, migrate
from state.migrations.stored import RawTables
from state.patch import writes_in
from state.rows import Overtaken, empty_tables, read_raw, read_whole, sizes_from
from truestar.errors import TruestarError
from truestar.scale import Scale
from truestar.tables.snapshot import Snapshot, Tables

T = TypeVar("T")
U = TypeVar("U")

_JOURNAL_SECONDS = 20
"""How long Redis goes on keeping commits for a reader that has fallen silent."""
_UPGRADE_SECONDS, _LOOK_EVERY = 60, 0.2


def read_snapshot(redis: Redis) -> Snapshot:
    """Each partition as one of its commits left it. Items are read first, so the users include every rater."""
    return Snapshot(*read_reduced(redis, lambda tables: tables, lambda tables: tables))


def read_reduced(
    redis: Redis, of_users: Callable[[Tables], U], of_items: Callable[[Tables], T]
) -> tuple[list[U], list[T], Scale]:
    """As `read_snapshot`, keeping only what these make of each partition."""
    while True:
        deployment = _outside_an_upgrade(redis)
        numbers = range(deployment.partitions)
        items = [of_items(read_partition(redis, Place("items", number), deployment.format)) for number in numbers]
        users = [of_users(read_partition(redis, Place("users", number), deployment.format)) for number in numbers]
        if read_deployment(redis) == deployment:
            return users, items, deployment.scale


def read_partition(redis: Redis, place: Place, format: str = FORMAT) -> Tables:
    """In the present format, whichever it is stored in."""
    # The first way writes nothing, so it also serves on a replica and when Redis is out of memory.
    try:
        tables = _read_if_still(redis, place)
    except Overtaken:
        tables = _read_with_journal(redis, place)
    migrate(format, place.stage, tables, STOPPED_CLOCK)
    empty = empty_tables(place.stage)
    return {name: np.frombuffer(tables[name], rows.dtype) if tables.get(name) else rows for name, rows in empty.items()}


def _outside_an_upgrade(redis: Redis) -> Deployment:
    deadline = time.monotonic() + _UPGRADE_SECONDS
    while (deployment := read_deployment(redis)).change == "upgrade":
        if time.monotonic() > deadline:
            raise TruestarError("the state in Redis is part of the way through an upgrade: a worker will finish it")
        time.sleep(_LOOK_EVERY)
    return deployment


def _check_finished(unfinished: bytes | None) -> None:
    if unfinished:
        raise TruestarError(UNFINISHED)


def _wanted(sizes: bytes | None) -> dict[str, int]:
    return {name: size for name, size in sizes_from(sizes).items() if not name.endswith("_index")}


def _read_if_still(redis: Redis, place: Place) -> RawTables:
    head: Any = redis.hmget(place.head, ["commits", "sizes", "unfinished"])
    commits, sizes, unfinished = head
    _check_finished(unfinished)
    return read_raw(redis, place, _wanted(sizes), commits=commits, unfinished=unfinished)


def _read_with_journal(redis: Redis, place: Place) -> RawTables:
    """Read pages of any age, then redo over them every commit made since the start."""
    journal = f"{place.head}:journal:{secrets.token_hex(8)}"
    opening = redis.pipeline()
    opening.rpush(journal, b"")
    opening.expire(journal, _JOURNAL_SECONDS)
    opening.sadd(place.readers, journal)
    opening.hmget(place.head, ["sizes", "unfinished"])
    sizes, unfinished = opening.execute()[-1]
    _check_finished(unfinished)
    tables = {name: bytearray() for name in empty_tables(place.stage)}
    tables |= {name: bytearray(size) for name, size in _wanted(sizes).items()}
    patches = []
    for name, table in tables.items():
        for start, piece in read_whole(redis, place, name, len(table)):
            table[start : start + len(piece)] = piece
            patches += _drain(redis, place, journal)
    redis.delete(journal)
    for patch in patches:
        for name, start, data in writes_in(patch):
            if name in tables:
                tables[name][start : start + len(data)] = data
    return tables


def _drain(redis: Redis, place: Place, journal: str) -> list[bytes]:
    """The first entry stays, to keep the list in being."""
    draining = redis.pipeline()
    draining.lrange(journal, 1, -1)
    draining.ltrim(journal, 0, 0)
    draining.expire(journal, _JOURNAL_SECONDS)
    draining.hget(place.head, "unfinished")
    patches, _, alive, unfinished = draining.execute()
    _check_finished(unfinished)
    if not alive:
        raise TruestarError("reading the state was interrupted for too long: try again")
    return patches
