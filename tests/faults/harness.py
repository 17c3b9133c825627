"""One run: start a cluster, load it, inject the faults one after another, and gather the outcome."""

import time
from random import Random
from typing import NamedTuple

from tests.faults.audit import Outcome
from tests.faults.cluster import Cluster
from tests.faults.faults import FAULTS
from tests.faults.load import Load
from tests.rig.pipeline import Pipeline
from tests.rig.redis import RedisServer
from tests.rig.traffic import Sender

EVENTS_PER_SECOND = 1_000
SETTINGS = {"partitions": 4, "worker.refine_every": 10}


class Recovery(NamedTuple):
    fault: str
    seconds: float  # until new ratings got through every partition again
    crashes: list  # last words of the workers that ended unasked


class Run(NamedTuple):
    recoveries: list
    outcome: Outcome
    events: int
    exit_codes: list  # of the workers left at the end, after SIGTERM


def run_faults(kafka, folder, faults, *, seed, overrides=None, on_recovery=print):
    """Each worker's output is left in the folder."""
    with (
        RedisServer(folder) as redis,
        Pipeline(kafka.address, redis.url, SETTINGS | (overrides or {})) as pipeline,
        Cluster(kafka, redis, pipeline, folder) as cluster,
    ):
        sender = Sender(pipeline)
        load, random, recoveries = Load(sender, seed, EVENTS_PER_SECOND), Random(seed), []
        try:
            cluster.open(sender, load)
            with load:
                for fault in faults:
                    recoveries.append(_inject(cluster, fault, random))
                    on_recovery(recoveries[-1])
            sender.flush()
            pipeline.wait()
            exit_codes = [worker.stop() for worker in cluster.workers]
        finally:
            for worker in pipeline.workers:
                (folder / f"{worker.name}.log").write_text(worker.output())
        for rating in cluster.probe.sent:
            load.note("ratings", rating)
        return Run(recoveries, Outcome.gather(pipeline, load, folder / "export"), load.sent, exit_codes)


def _inject(cluster, fault, random):
    cluster.fill()
    cluster.await_all_working()
    cluster.pause(random.uniform(0, 0.3))
    began = FAULTS[fault](cluster, random)
    cluster.await_flow()
    crashes, cluster.crashed = [f"{w.name}: {w.output().strip()[-200:]}" for w in cluster.crashed], []
    return Recovery(fault, time.monotonic() - began, crashes)
