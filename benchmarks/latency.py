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
PRODUCERS = {"small batches to every partition": SCATTERED, "librdkafka's default batching": {}}


def measure(
    pipeline: Pipeline, redis: RedisServer, sender: Sender, records: Iterator[str], rate: int, seconds: int
) -> None:
    """Ticks keep to their schedule whatever the worker does, so a stall delays every probe sent during it."""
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
    judge("p99", float(np.percentile(delays, 99)), "ms", at_most=250)


@click.command(help=__doc__)
@click.option("--rate", default=10_000, show_default=True, help="Events per second.")
@click.option("--seconds", default=40, show_default=True, help="Length of each measurement.")
@click.option("--history", default=1_000_000, show_default=True, help="Ratings loaded beforehand.")
@click.option("--partitions", default=4, show_default=True)
def main(rate: int, seconds: int, history: int, partitions: int) -> None:
    records = iter(live.rating_records(history + 2 * len(PRODUCERS) * rate * (WARM_SECONDS + seconds)))
    with live.deployment(partitions) as (pipeline, redis):
        live.fill(pipeline, itertools.islice(records, history))
        for title, settings in (("between passes", {}), ("pass after pass", {"worker.refine_every": 0})):
            pipeline.overrides |= settings
            for producer, batching in PRODUCERS.items():
                # A new worker each time, since one that has made a long pass rests before the next.
                (worker,) = live.start_workers(pipeline)
                if not settings:
                    pipeline.wait(live.PATIENCE_SECONDS)
                live.await_probes(pipeline)  # It has loaded its partitions.
                heading(f"Latency, {title} of refinement, with {producer}")
                cpu_before = live.cpu_seconds(worker)
                measure(pipeline, redis, Sender(pipeline, batching), records, rate, seconds)
                cores = (live.cpu_seconds(worker) - cpu_before) / (WARM_SECONDS + seconds)
                show("the worker and its refinement", f"{cores:.2f} cores")
                worker.stop()


if __name__ == "__main__":
    main()
