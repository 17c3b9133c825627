"""Rating in to change out, at a steady rate, with and without refinement running. Run: python -m benchmarks.latency"""

import itertools
import time
from collections.abc import Iterator

import click
import numpy as np
import psutil

from benchmarks import live
from benchmarks.measure import heading, judge, show
from state.refinement import read_refinement
from tests.rig.pipeline import Pipeline
from tests.rig.redis import RedisServer
from tests.rig.traffic import SCATTERED, Probe, Sender

TICK_SECONDS = 0.005  # Each tick sends its share of the load, and one probe.
WARM_SECONDS = 2


def measure(
    pipeline: Pipeline, redis: RedisServer, sender: Sender, records: Iterator[str], rate: int, seconds: int
) -> float:
    """The p99 in ms. Ticks keep to their schedule, so a stall of the worker delays every probe sent during it."""
    refining, is_refining = [], False
    with Probe(pipeline, sender) as probe, redis.client() as client:
        rewrites = client.info("persistence")["aof_rewrites"]
        psutil.cpu_times_percent()
        started = time.perf_counter()
        for tick in range(int((WARM_SECONDS + seconds) / TICK_SECONDS)):
            share = list(itertools.islice(records, int(rate * TICK_SECONDS)))
            sender.send("ratings", share)
            probe.send(live.time_of(share[-1]))
            if tick % 50 == 0:
                is_refining = bool(state := read_refinement(client)) and state.running_for is not None
            refining.append(is_refining)
            probe.listen(max(0, started + (tick + 1) * TICK_SECONDS - time.perf_counter()))
        reached = rate * (WARM_SECONDS + seconds) / (time.perf_counter() - started)
        probe.await_all()
        rewrites = client.info("persistence")["aof_rewrites"] - rewrites
    # Probes come out nearly in the order sent. Where refinement runs, only those sent meanwhile count.
    warm = int(WARM_SECONDS / TICK_SECONDS)
    delays, during = 1000 * np.array(probe.delays[warm:]), np.array(refining[warm:])
    delays = delays[during] if pipeline.settings.worker.refine_every == 0 else delays
    show("load", f"{reached:,.0f} events/s; refinement ran {np.mean(refining):.0%} of the time")
    show("CPU time that the host took away", f"{getattr(psutil.cpu_times_percent(), 'steal', 0):.1f}%")
    show("rewrites of Redis's log", rewrites)
    show(f"{len(delays):,} probes", f"median {np.median(delays):.0f} ms, longest {delays.max():.0f} ms")
    return float(np.percentile(delays, 99))


@click.command(help=__doc__)
@click.option("--rate", default=10_000, show_default=True, help="Events per second.")
@click.option("--seconds", default=40, show_default=True, help="Length of each measurement.")
@click.option("--history", default=1_000_000, show_default=True, help="Ratings loaded beforehand.")
@click.option("--partitions", default=4, show_default=True)
@click.option("--workers", "count", default=1, show_default=True)
@click.option("--runs", default=3, show_default=True, help="The median counts.")
@click.option("--between", is_flag=True, help="Measure between passes of refinement, and not during them.")
@click.option("--scattered", is_flag=True, help="Send small batches to every partition, not librdkafka's usual ones.")
def main(
    rate: int, seconds: int, history: int, partitions: int, count: int, runs: int, between: bool, scattered: bool
) -> None:
    records, found = iter(live.rating_records(history + runs * rate * (WARM_SECONDS + seconds))), []
    with live.deployment(partitions) as (pipeline, redis):
        live.fill(pipeline, itertools.islice(records, history))
        workers = live.start_workers(pipeline, count)
        pipeline.wait(live.PATIENCE_SECONDS)
        pipeline.overrides |= {} if between else {"worker.refine_every": 0}
        for _ in range(runs):
            # New workers each time, since one that has made a long pass rests before the next.
            for worker in workers:
                worker.stop()
            workers = live.start_workers(pipeline, count)
            live.await_probes(pipeline)  # They have loaded their partitions.
            heading(f"Latency of {count} worker(s), from {history:,} ratings")
            cpu_before = sum(map(live.cpu_seconds, workers))
            found.append(
                measure(pipeline, redis, Sender(pipeline, SCATTERED if scattered else {}), records, rate, seconds)
            )
            cores = (sum(map(live.cpu_seconds, workers)) - cpu_before) / (WARM_SECONDS + seconds)
            show("the workers and refinement", f"{cores:.2f} cores")
            show("p99", f"{found[-1]:.0f} ms")
    judge("the median p99", float(np.median(found)), "ms", at_most=100 if history <= 1_000_000 else 200)


if __name__ == "__main__":
    main()
