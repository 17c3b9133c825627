"""The faults. Each breaks something, undoes what an operator would, and returns the moment recovery could begin."""

import functools
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from random import Random

from tests.faults.cluster import MOST_WORKERS
from tests.faults.launcher import POINTS, STAGES

STRUCK_STAGES = (*STAGES, "items")  # The last one's outbox is public, so it is struck twice as often.
COMMIT_WRITES = ("setrange", "setrange", "hset", "hincrby")  # Most of a commit is SETRANGE.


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
    cluster.redis.primary.kill()
    cluster.pause(random.uniform(0, 1.5))
    cluster.redis.primary.start()
    return time.monotonic()


def exhaust_redis(cluster, random):
    """The limit is set just above what is in use, so that it may be met in the middle of a commit."""
    with cluster.redis.primary.client() as client:

        def refusals():
            return client.info("errorstats").get("errorstat_OOM", {}).get("count", 0)

        before, memory = refusals(), client.info("memory")
        client.config_set("maxmemory", memory["used_memory"] - memory["mem_not_counted_for_evict"] + 20_000)
        cluster.until(lambda: refusals() > before, "Redis to refuse a write")
        cluster.pause(random.uniform(0.5, 2))
        client.config_set("maxmemory", 0)
    return time.monotonic()


def fail_over(cluster, random):
    """The old primary stays on as the replica, with the workers' connections open."""
    cluster.redis.fail_over()
    cluster.pause(random.uniform(0, 0.5))
    cluster.network.lead_to_redis(cluster.redis.primary.port)
    return time.monotonic()


def refuse_write(cluster, random, killing=False):
    """A script that is refused one command may have run others, and Redis does not undo those."""
    command = random.choice(COMMIT_WRITES)
    cluster.details.append(command.upper())
    with cluster.redis.primary.client() as client:

        def errors():
            return client.info("stats")["total_error_replies"]

        client.execute_command("ACL", "SETUSER", "default", f"-{command}")
        before = errors()
        cluster.until(lambda: errors() > before, f"Redis to refuse {command}")
        cluster.pause(random.uniform(0.2, 1))
        if killing:
            kill(cluster, random)
        cluster.pause(random.uniform(0.5, 1.5))
        client.execute_command("ACL", "SETUSER", "default", f"+{command}")
    return time.monotonic()


def cut_redis_link(cluster, random):
    """The worker stays in its group, so its partitions wait. Now and then its connections do not come back."""
    link = cluster.seats[random.choice(list(cluster.workers))].redis
    link.cut()
    cluster.pause(random.uniform(1, 3))
    if random.random() < 1 / 3:
        cluster.details.append("connections lost")
        link.forget()
    link.mend()
    return time.monotonic()


def cut_kafka_link(cluster, random):
    """For about as long as the group waits, so that the partitions may move while the worker still reaches Redis."""
    workers, everyone = list(cluster.workers), random.random() < 1 / 4
    cluster.details.append("every worker" if everyone else "one worker")
    links = [cluster.seats[worker].kafka for worker in (workers if everyone else [random.choice(workers)])]
    for link in links:
        link.cut()
    cluster.pause(cluster.pipeline.settings.kafka.session_timeout + random.uniform(-1, 2))
    for link in links:
        link.mend()
    return time.monotonic()


def two_at_once(cluster, random):
    """Two faults in different parts begin together."""
    names = [random.choice(list(part)) for part in random.sample(PARTS, 2)]
    cluster.details += names
    with ThreadPoolExecutor(len(names)) as threads:
        running = [threads.submit(FAULTS[name], cluster, Random(random.random())) for name in names]
        return max(fault.result() for fault in running)


def _strike(cluster, random, signal_number, point=None):
    victim = cluster.dismiss_worker(random)
    if point:
        cluster.spring_trap(victim, point, random.choice(STRUCK_STAGES), signal_number)
    else:
        victim.signal(signal_number)
    return victim


OF_WORKERS = {
    "kill": kill,
    **{f"kill {point}": functools.partial(kill, point=point) for point in POINTS},
    "freeze": freeze,
    **{f"freeze {point}": functools.partial(freeze, point=point) for point in POINTS},
    "leave": leave,
}
OF_KAFKA = {
    "broker killed": functools.partial(restart_broker, clean=False),
    "broker stopped": functools.partial(restart_broker, clean=True),
}
OF_REDIS = {
    "redis killed": restart_redis,
    "redis full": exhaust_redis,
    "redis failover": fail_over,
    "write refused": refuse_write,
}
OF_LINKS = {"redis link cut": cut_redis_link, "kafka link cut": cut_kafka_link}
PARTS = (OF_WORKERS, OF_KAFKA, OF_REDIS, OF_LINKS)
FAULTS = {
    **{name: fault for part in PARTS for name, fault in part.items()},
    "join": join,  # Never one of two, since a worker that cannot reach a server at its start is meant to exit.
    "write refused and kill": functools.partial(refuse_write, killing=True),
    "two at once": two_at_once,
}


def schedule(kinds, count, random):
    """Names of faults: every kind in a shuffled order, again and again."""
    names = []
    while len(names) < count:
        names += random.sample(kinds, len(kinds))
    return names[:count]
