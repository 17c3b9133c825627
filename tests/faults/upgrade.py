"""An upgrade under load: today's workers start while those of the last release still run."""

import json
import time

from state.layout import DEPLOYMENT
from tests.faults.cluster import TODAY
from tests.faults.faults import OF_KAFKA, OF_WORKERS

UPGRADE = "upgrade"
SURVIVED_BY_THE_RELEASE = (*OF_WORKERS, *OF_KAFKA, "join", "redis killed", "redis full")
FAULTS_BEFORE = 4
_STEPS = ("format", "id")
"""An upgrade changes the deployment's format before it tells old workers to stop, and its id before it migrates."""


def leading_to_upgrade(random):
    """Names of a few faults for the release, and then the upgrade."""
    return [*random.sample(SURVIVED_BY_THE_RELEASE, FAULTS_BEFORE), UPGRADE]


def upgrade(cluster, random):
    """Nobody stops the old workers. Recovery is timed from when the last has stopped by itself."""
    old, cluster.workers, cluster.python = cluster.workers, [], TODAY
    if step := random.choice((None, *_STEPS)):
        cluster.details.append(f"first new worker killed after it changed the {step}")
        _kill_a_new_worker(cluster, step)
    cluster.fill()
    cluster.until(lambda: all(worker.exit_code is not None for worker in old), "the release's workers to stop")
    for worker in old:
        last_line = worker.output().strip().splitlines()[-1]
        assert worker.exit_code == 1 and "format" in last_line, (
            f"{worker.name} ended with {worker.exit_code}: {last_line}"
        )
    return time.monotonic()


def _kill_a_new_worker(cluster, step):
    with cluster.redis.primary.client() as client:

        def stored():
            return json.loads(client.get(DEPLOYMENT))[step]

        released = stored()
        cluster.add_worker()
        victim = cluster.workers.pop()
        victim.wait_until(lambda: stored() != released)
    victim.kill()
