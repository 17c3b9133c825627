"""What refinement costs: after a backlog, after a little more, and when quiet. Run: python -m benchmarks.refinement"""

import json
import re
import time
from collections.abc import Iterator

import click
import polars as pl

from benchmarks import live
from benchmarks.measure import heading, judge, show
from state.layout import Place
from state.snapshot import read_partition
from stream.servers import Child
from tests.rig.pipeline import Pipeline
from tests.rig.traffic import Sender

_NEW_SHARE = 0.01
_RING_ACCOUNTS, _RING_TARGETS = 40, 10
_QUIET_GAP_SECONDS = 3


def ring_among(records: pl.Series) -> Iterator[str]:
    """New accounts that give one star to the same well-liked items, while these records are written."""
    ratings = pl.read_ndjson(records.str.join("\n").item().encode())
    liked = ratings.group_by("item").agg(pl.mean("rating"), pl.len()).filter(pl.col("len").is_between(3, 6))
    times = iter(ratings["time"].sample(_RING_ACCOUNTS * _RING_TARGETS, seed=0).sort())
    for account in range(_RING_ACCOUNTS):
        for item in liked.sort("rating", "item")["item"].tail(_RING_TARGETS):
            yield json.dumps({"user": f"shill-{account}", "item": item, "rating": 1, "time": next(times)})


def last_pass(pipeline: Pipeline, worker: Child) -> float:
    """Its seconds, once it has covered all input."""
    pipeline.wait(live.PATIENCE_SECONDS)
    return float(re.findall(r"Refined in (\S+) s", worker.output())[-1])


def quiet_cores(pipeline: Pipeline, worker: Child, records: pl.Series) -> float:
    sender, began, cpu = Sender(pipeline), time.perf_counter(), live.cpu_seconds(worker)
    for record in records:
        sender.send("ratings", [record])
        time.sleep(_QUIET_GAP_SECONDS)
    return (live.cpu_seconds(worker) - cpu) / (time.perf_counter() - began)


@click.command(help=__doc__)
@click.option("--ratings", default=10_000_000, show_default=True)
@click.option("--partitions", default=4, show_default=True)
@click.option("--quiet-seconds", default=330, show_default=True, help="More than worker.refine_every and a pass.")
def main(ratings: int, partitions: int, quiet_seconds: int) -> None:
    heading(f"Refinement: {ratings:,} ratings on {partitions} partition(s)")
    more, trickle = int(_NEW_SHARE * ratings), quiet_seconds // _QUIET_GAP_SECONDS
    records = live.rating_records(ratings + more + trickle)
    with live.deployment(partitions) as (pipeline, redis), redis.client() as client:
        live.fill(pipeline, records[:ratings])
        (worker,) = live.start_workers(pipeline)
        began = time.perf_counter()
        live.await_output(pipeline)
        show("the backlog", f"{ratings / (time.perf_counter() - began):,.0f} events/s")
        redis_cpu = sum(client.info("cpu")[f"used_cpu_{mode}"] for mode in ("sys", "user"))
        judge("Redis's CPU for a rating", redis_cpu / ratings * 1e6, "µs", at_most=6)

        with live.Peaks([worker]) as peaks:
            whole = last_pass(pipeline, worker)
        resident, rings = live.resident_bytes(worker), len(read_partition(client, Place("users", 0))["rings"])
        show("the first pass", f"{whole:.1f} s")
        judge("its memory per rating", (peaks.bytes[0] - resident) / ratings, "bytes", at_most=90)
        judge("the worker's whole memory per rating", resident / ratings, "bytes", at_most=100)
        judge("Redis per rating", client.info("memory")["used_memory"] / ratings, "bytes", at_most=100)

        live.fill(pipeline, [*(new := records[ratings : ratings + more]), *ring_among(new)])
        judge(f"a pass after {_NEW_SHARE:.0%} more, against it", last_pass(pipeline, worker) / whole, "x", at_most=0.2)
        sizes = read_partition(client, Place("users", 0))["rings"]["size"][rings:].tolist()
        show(f"sizes of its new rings, where one has {_RING_ACCOUNTS}", sizes)
        if trickle:
            cores = quiet_cores(pipeline, worker, records[ratings + more :][:trickle])
            judge(f"with a rating every {_QUIET_GAP_SECONDS} s", cores, "cores", at_most=0.15)


if __name__ == "__main__":
    main()
