"""An upgrade under load: today's workers start while those of the last release still run."""

import time

from tests.faults.cluster import TODAY
from tests.faults.faults import OF_KAFKA, OF_WORKERS

UPGRADE = "upgrade"
SURVIVED_BY_THE_RELEASE = (*OF_WORKERS, *OF_KAFKA, "join", "redis killed", "redis full")
FAULTS_BEFORE = 4
_DEPLOYMENT = "truestar:deployment"


def leading_to_upgrade(random):
    """Names of a few faults for the release, and then the upgrade."""
    return [*random.sample(SURVIVED_BY_THE_RELEASE, FAULTS_BEFORE), UPGRADE]


def upgrade(cluster, random):
    """Nobody stops the old workers. Recovery is timed from when the last has stopped by itself."""
    old, cluster.workers, cluster.python = cluster.workers, [], TODAY
    if random.random() < 1 / 2:
        cluster.details.append("first new worker killed")
        _kill_while_migrating(cluster, random)
    cluster.fill()
    cluster.until(lambda: all(worker.exit_code is not None for worker in old), "the release's workers to stop")
    for worker in old:
        last_line = worker.output().strip().splitlines()[-1]
        assert worker.exit_code == 1 and "format" in last_line, (
            f"{worker.name} ended with {worker.exit_code}: {last_line}"
        )
    return time.monotonic()


def _kill_while_migrating(cluster, random):
    with cluster.redis.primary.client() as client:
        released = client.get(_DEPLOYMENT)
        cluster.add_worker()
        cluster.until(lambda: client.get(_DEPLOYMENT) != released, "the migration to begin")
    cluster.pause(random.uniform(0, 1))
    cluster.workers.pop().kill()
