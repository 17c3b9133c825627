"""Owning a partition: claiming it, loading it, and the fenced commit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgspec
import numpy as np
from redis import Redis
from redis.asyncio import Redis as AsyncRedis

from state.deployment import Deployment, find_deployment, superseded
from state.layout import COMMITS, DEPLOYMENT, Place, script
from state.patch import patch_of
from state.progress import Progress, progress_from
from state.rows import Overtaken, read_whole, sizes_from
from truestar.kernel.table import Table

_CLAIM, _COMMIT, _SETTLE = script("current", "finish", "claim"), script("finish", "commit"), script("settle")
_LOST = 0  # an epoch that no partition has


@dataclass
class Lease:
    """The right to write a partition, until another claim raises its epoch."""

    place: Place
    epoch: int
    progress: Progress
    commits: int = 0  # made in this epoch


@dataclass
class Premises:
    """What a commit assumes of other epochs' commits, each given by its number. It is refused unless that holds."""

    made: dict[int, int] = field(default_factory=dict)  # their records were applied
    forgotten: dict[int, int] = field(default_factory=dict)  # their records were dropped


class Commit(NamedTuple):
    """A batch's effects, as the arguments of the script that stores them. Storing it twice does no harm."""

    lease: Lease
    arguments: tuple[Any, ...]

    @property
    def size(self) -> int:
        """The bytes of its outbox and its patch."""
        return sum(map(len, self.arguments[-2:]))


def fence(redis: Redis, deployment: Deployment, place: Place) -> tuple[Lease, dict[str, int], bytes]:
    """Shut every earlier owner out. Also returns the bytes in each table, and any outbox that was left unsent."""
    answer: Any = redis.eval(_CLAIM, 4, *_keys(place), DEPLOYMENT, deployment.id)
    if answer is None:
        raise superseded(deployment, find_deployment(redis))
    epoch, progress, sizes, outbox = answer
    return Lease(place, int(epoch), progress_from(progress)), sizes_from(sizes), outbox or b""


def claim(redis: Redis, deployment: Deployment, place: Place, tables: Mapping[str, Table]) -> tuple[Lease, bytes]:
    """`fence` a partition, and fill the tables. If it changes hands meanwhile, the lease is a lost one."""
    lease, sizes, outbox = fence(redis, deployment, place)
    try:
        for name, size in sizes.items():
            _load(tables[name], size, read_whole(redis, place, name, size, epoch=b"%d" % lease.epoch))
    except Overtaken:
        lease.epoch, outbox = _LOST, b""
    return lease, outbox


def _keys(place: Place) -> tuple[str, ...]:
    return place.head, COMMITS, place.readers


def _load(table: Table, size: int, pieces: Iterable[tuple[int, bytes]]) -> None:
    """Straight into the table, since a second copy would double the worker's peak memory."""
    count = size // table.rows.itemsize
    table.clear()
    table.reserve(2 * count)
    table.view.size[0] = table.saved = count
    for start, piece in pieces:
        table.rows.view(np.uint8)[start : start + len(piece)] = np.frombuffer(piece, np.uint8)


def prepare(lease: Lease, tables: Mapping[str, Table], outbox: bytes, premises: Premises) -> Commit:
    """The commit of what has changed in the tables."""
    sizes = {name: (table.released + len(table)) * table.view.at.itemsize for name, table in tables.items()}
    return next_commit(lease, sizes, patch_of(tables), outbox, premises)


def next_commit(lease: Lease, sizes: Mapping[str, int], patch: bytes, outbox: bytes, premises: Premises) -> Commit:
    lease.commits += 1
    encoded = map(msgspec.json.encode, (premises.made, premises.forgotten, lease.progress, sizes))
    return Commit(lease, (lease.epoch, lease.commits, *encoded, outbox, patch))


async def store(redis: AsyncRedis, commits: Sequence[Commit]) -> list[bool]:
    """False for a commit whose lease is lost. One that fails midway is finished by the next try, or the next claim."""
    return _verdicts(await _queued(redis, commits).execute(raise_on_error=False))


def store_blocking(redis: Redis, commits: Sequence[Commit]) -> list[bool]:
    """As `store`, for a thread."""
    return _verdicts(_queued(redis, commits).execute(raise_on_error=False))


def _queued(redis: Redis | AsyncRedis, commits: Sequence[Commit]) -> Any:
    pipeline = redis.pipeline(transaction=False)
    for lease, arguments in commits:
        pipeline.eval(_COMMIT, 3, *_keys(lease.place), *arguments)
    return pipeline


async def settle(redis: AsyncRedis, leases: Sequence[Lease]) -> list[bool]:
    """Clear each outbox, once it has been sent. False for a lease that is lost."""
    return await _if_held(redis, leases, "clear")


async def are_held(redis: AsyncRedis, leases: Sequence[Lease]) -> list[bool]:
    return await _if_held(redis, leases, "keep")


async def _if_held(redis: AsyncRedis, leases: Sequence[Lease], outbox: str) -> list[bool]:
    pipeline = redis.pipeline(transaction=False)
    for lease in leases:
        pipeline.eval(_SETTLE, 2, lease.place.head, COMMITS, lease.epoch, lease.commits, outbox)
    return _verdicts(await pipeline.execute(raise_on_error=False))


def _verdicts(answers: list[Any]) -> list[bool]:
    for answer in answers:
        if isinstance(answer, Exception):  # Raised by the client, it would quote the whole command.
            raise answer
    return list(map(bool, answers))


async def commits_made(redis: AsyncRedis, epochs: Sequence[int]) -> dict[int, int]:
    """How many commits of each epoch are part of this state: fewer than were made, if Redis has gone back in time."""
    counts = await redis.hmget(COMMITS, list(map(str, epochs)))
    return {epoch: -1 if count is None else int(count) for epoch, count in zip(epochs, counts, strict=True)}
