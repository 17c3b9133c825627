"""What the pipeline benchmarks share: Apache Kafka, a durable Redis, and a backlog to work through."""

import asyncio
import contextlib
import json
import re
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Self

import polars as pl
import psutil

from state.connection import connect
from stream.clients.status import read_status
from stream.kafka.cluster import Cluster
from stream.servers import Child
from tests.rig import topics
from tests.rig.kafka import ApacheKafka
from tests.rig.pipeline import Pipeline
from tests.rig.redis import RedisServer
from tests.rig.traffic import PROBES, SCATTERED, Probe, Sender
from truestar.marketplace import OPENING, YEAR, generate

PATIENCE_SECONDS = 1800
_JOINED = r"Working on partitions (\[.*?\])"


def rating_records(ratings: int) -> pl.Series:
    """A generated marketplace's ratings as JSON, in time order."""
    log = generate(ratings, votes=0).log
    user, item, stars, moment = log.ratings
    columns = {
        "user": log.users[user],
        "item": log.items[item],
        "rating": stars.astype(int),
        "time": moment.astype(int),
    }
    return pl.DataFrame(columns).select(pl.struct(pl.all()).struct.json_encode()).to_series()


def time_of(record: str) -> int:
    return json.loads(record)["time"]


@contextlib.contextmanager
def deployment(partitions: int = 1) -> Iterator[tuple[Pipeline, RedisServer]]:
    """Empty servers with a ratings topic, and no worker yet."""
    with (
        tempfile.TemporaryDirectory() as folder,
        ApacheKafka(Path(folder)) as kafka,
        RedisServer(Path(folder)) as redis,
        Pipeline(kafka.address, redis.url, {"partitions": partitions}) as pipeline,
    ):
        topics.create(kafka.address, [pipeline.topic("ratings")], partitions)
        yield pipeline, redis


def start_workers(pipeline: Pipeline, count: int = 1) -> list[Child]:
    """Returns once they have shared out the partitions."""
    workers = [pipeline.start_worker() for _ in range(count)]

    def shares() -> list[list[int]]:
        return [json.loads(["[]", *re.findall(_JOINED, worker.output())][-1]) for worker in workers]

    workers[0].wait_until(lambda: all(shares()) and sum(map(len, shares())) == pipeline.settings.partitions)
    return workers


def fill(pipeline: Pipeline, records: Iterable[str]) -> None:
    sender = Sender(pipeline, SCATTERED | {"linger.ms": 20})
    sender.send("ratings", records)
    sender.flush()


def await_probes(pipeline: Pipeline, first: Callable[[], object] = lambda: None) -> float:
    """Seconds until new ratings, sent straight after `first`, have got through every partition."""
    with Probe(pipeline, Sender(pipeline)) as probe:
        first()
        probe.send(int(OPENING + YEAR), PROBES)
        probe.await_all()
        return max(probe.delays)


def await_output(pipeline: Pipeline) -> None:
    """Return once all input is applied and its output is with the broker. Refinement is not waited for."""
    asyncio.run(_until_all_is_out(pipeline))


async def _until_all_is_out(pipeline: Pipeline) -> None:
    with connect(pipeline.redis_url) as redis:
        async with asyncio.timeout(PATIENCE_SECONDS), Cluster(pipeline.settings) as cluster:
            while True:
                status = await read_status(cluster, redis)
                if not (status.unsent() or any(map(status.waiting, ("intake", "users", "items")))):
                    return
                await asyncio.sleep(0.1)


class Peaks(threading.Thread):
    """Samples the memory of some processes, with their children, for as long as the `with` block lasts."""

    def __init__(self, processes: list[Child]) -> None:
        super().__init__(daemon=True)
        self.bytes = [0] * len(processes)
        self._processes, self._finished = processes, threading.Event()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self.join()

    def run(self) -> None:
        while not self._finished.wait(0.1):
            with contextlib.suppress(psutil.NoSuchProcess):
                self.bytes = list(map(max, self.bytes, map(resident_bytes, self._processes)))


def family(process: Child) -> list[psutil.Process]:
    """A process and all that it has started."""
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]


def cpu_seconds(process: Child) -> float:
    return sum(sum(member.cpu_times()[:4]) for member in family(process))


def resident_bytes(process: Child) -> int:
    return sum(member.memory_info().rss for member in family(process))
