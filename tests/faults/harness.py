"""One run: start a cluster, load it, inject the faults one after another, and gather the outcome."""

import time
from random import Random
from typing import NamedTuple

from tests.faults.audit import Outcome
from tests.faults.cluster import Cluster
from tests.faults.faults import FAULTS
from tests.faults.load import Load
from tests.faults.network import Network, kafka_behind
from tests.faults.upgrade import UPGRADE, upgrade
from tests.rig import release
from tests.rig.pipeline import Pipeline
from tests.rig.replication import RedisPair
from tests.rig.traffic import Sender

EVENTS_PER_SECOND = 1_000
SETTINGS = {"partitions": 4, "worker.refine_every": 10}


class Recovery(NamedTuple):
    fault: str
    seconds: float  # until new ratings got through every partition again
    details: list
    crashes: list  # last words of the workers that ended unasked


class Run(NamedTuple):
    recoveries: list
    outcome: Outcome
    events: int
    exit_codes: list  # of the workers left at the end, after SIGTERM


def run_faults(folder, faults, *, seed, overrides=None, on_recovery=print):
    """Each worker's output is left in the folder. With an upgrade among the faults, the run begins on the release."""
    with (
        RedisPair(folder) as redis,
        Network(redis.primary.port) as network,
        kafka_behind(network, folder) as kafka,
        Pipeline(kafka.address, f"redis://{network.to_redis.address}", SETTINGS | (overrides or {})) as pipeline,
        Cluster(kafka, redis, network, pipeline, folder) as cluster,
    ):
        if UPGRADE in faults:
            cluster.python = release.python()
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
    cluster.details = []
    began = (upgrade if fault == UPGRADE else FAULTS[fault])(cluster, random)
    cluster.await_flow()
    crashes, cluster.crashed = [f"{w.name}: {w.output().strip()[-200:]}" for w in cluster.crashed], []
    return Recovery(fault, time.monotonic() - began, cluster.details, crashes)
