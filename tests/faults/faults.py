"""The faults. Each breaks something, undoes what an operator would, and returns the moment recovery could begin."""

import functools
import signal
import time

from tests.faults.cluster import FEWEST_WORKERS, MOST_WORKERS
from tests.faults.launcher import POINTS, STAGES

STRUCK_STAGES = (*STAGES, "items")  # The last one's outbox is public, so it is struck twice as often.


def kill(cluster, random, point=None):
    """Nothing replaces the worker until the others have taken over."""
    _strike(cluster, random, signal.SIGKILL, point).wait()
    return time.monotonic()


def freeze(cluster, random, point=None):
    """The worker wakes only when others have done its work, and carries on as if it still owned the partitions."""
    victim = _strike(cluster, random, signal.SIGSTOP, point)
    cluster.await_flow()
    cluster.pause(random.uniform(0, 0.5))
    victim.signal(signal.SIGCONT)
    cluster.workers.append(victim)
    return time.monotonic()


def leave(cluster, random):
    victim = _strike(cluster, random, signal.SIGTERM)
    began = time.monotonic()
    assert victim.wait() == 0, f"{victim.name} answered SIGTERM with exit code {victim.exit_code}"
    return began


def join(cluster, random):
    if len(cluster.workers) == MOST_WORKERS:
        leave(cluster, random)
    cluster.add_worker()
    cluster.await_all_working()
    return time.monotonic()


def restart_broker(cluster, random, clean):
    cluster.kafka.restart(clean=clean)
    return time.monotonic()


def restart_redis(cluster, random):
    cluster.redis.kill()
    cluster.pause(random.uniform(0, 1.5))
    cluster.redis.start()
    return time.monotonic()


def exhaust_redis(cluster, random):
    """The limit is set just above what is in use, so that it may be met in the middle of a commit."""
    with cluster.redis.client() as client:

        def refusals():
            return client.info("errorstats").get("errorstat_OOM", {}).get("count", 0)

        before, memory = refusals(), client.info("memory")
        client.config_set("maxmemory", memory["used_memory"] - memory["mem_not_counted_for_evict"] + 20_000)
        cluster.until(lambda: refusals() > before, "Redis to refuse a write")
        cluster.pause(random.uniform(0.5, 2))
        client.config_set("maxmemory", 0)
    return time.monotonic()


def _strike(cluster, random, signal_number, point=None):
    assert len(cluster.workers) >= FEWEST_WORKERS
    victim = cluster.workers.pop(random.randrange(len(cluster.workers)))
    if point:
        cluster.spring_trap(victim, point, random.choice(STRUCK_STAGES), signal_number)
    else:
        victim.signal(signal_number)
    return victim


FAULTS = {
    "kill": kill,
    **{f"kill {point}": functools.partial(kill, point=point) for point in POINTS},
    "freeze": freeze,
    **{f"freeze {point}": functools.partial(freeze, point=point) for point in POINTS},
    "join": join,
    "leave": leave,
    "broker killed": functools.partial(restart_broker, clean=False),
    "broker stopped": functools.partial(restart_broker, clean=True),
    "redis killed": restart_redis,
    "redis full": exhaust_redis,
}


def schedule(kinds, count, random):
    """Names of faults: every kind in a shuffled order, again and again."""
    names = []
    while len(names) < count:
        names += random.sample(kinds, len(kinds))
    return names[:count]
