"""Topic in to topic out on one worker, beside stock Faust and Quix Streams. Run: python -m benchmarks.throughput"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from benchmarks import live
from benchmarks.measure import heading, judge, show
from tests.rig.pipeline import Pipeline


def rival_rate(python: str, script: str, pipeline: Pipeline, events: int) -> float:
    """A rival times itself from its first event to its last, so its start and its final commit are free."""
    with tempfile.TemporaryDirectory() as state:
        arguments = [pipeline.broker, pipeline.topic("ratings"), str(events), state]
        command = [python, str(Path(__file__).with_name(script)), *arguments]
        done = subprocess.run(command, capture_output=True, text=True, timeout=live.PATIENCE_SECONDS)
    if not (seconds := re.search(r"seconds (\S+)", done.stdout)):
        raise SystemExit(f"{script} failed:\n{done.stderr}")
    return events / float(seconds[1])


def own_rate(pipeline: Pipeline, events: int) -> float:
    """From the moment that the worker has its partitions until the broker has taken the last of its output."""
    (worker,) = live.start_workers(pipeline)
    started, cpu_before = time.perf_counter(), live.cpu_seconds(worker)
    live.await_output(pipeline)
    rate, cpu = events / (time.perf_counter() - started), live.cpu_seconds(worker) - cpu_before
    show("Truestar", f"{rate:,.0f} events/s ({cpu / events * 1e6:.1f} µs of the worker's CPU each)")
    pipeline.wait(live.PATIENCE_SECONDS)
    show("  with the refinement pass that follows", f"{events / (time.perf_counter() - started):,.0f} events/s")
    worker.stop()
    return rate


@click.command(help=__doc__)
@click.option("--ratings", default=2_000_000, show_default=True, help="Size of the backlog.")
@click.option("--partitions", default=4, show_default=True)
@click.option("--quix", metavar="PYTHON", help="An interpreter that has quixstreams; without it Quix is left out.")
def main(ratings: int, partitions: int, quix: str | None) -> None:
    heading(f"Throughput: a backlog of {ratings:,} ratings on {partitions} partition(s)")
    with live.deployment(partitions) as (pipeline, _):
        live.fill(pipeline, live.rating_records(ratings))
        stock = rival_rate(sys.executable, "stock_faust.py", pipeline, ratings // 20)
        show("stock Faust, decoding only", f"{stock:,.0f} events/s")
        rate = own_rate(pipeline, ratings)
        judge("Truestar against stock Faust", rate / stock, "x", at_least=12)
        if quix:
            quix_rate = rival_rate(quix, "quix_mean.py", pipeline, ratings // 4)
            show("Quix Streams, a running mean per item", f"{quix_rate:,.0f} events/s")
            judge("Truestar against Quix Streams", rate / quix_rate, "x", at_least=1)


if __name__ == "__main__":
    main()
