"""Memory per rating, and how work and memory divide across workers. Run: python -m benchmarks.scaling"""

import click

from benchmarks import live
from benchmarks.measure import heading, judge, show

PARTITIONS = 4


def measure(ratings: int, count: int) -> None:
    heading(f"{count} worker(s): {ratings:,} ratings on {PARTITIONS} partitions")
    with live.deployment(PARTITIONS) as (pipeline, redis), redis.client() as client:
        workers = live.start_workers(pipeline, count)
        idle = [(live.cpu_seconds(worker), live.resident_bytes(worker)) for worker in workers]
        with live.Peaks(workers) as peaks:
            live.fill(pipeline, live.rating_records(ratings))
            pipeline.wait(live.PATIENCE_SECONDS)
        resident = [live.resident_bytes(worker) for worker in workers]
        for worker, (cpu, empty), full, peak in zip(workers, idle, resident, peaks.bytes, strict=True):
            memory = f"{empty / 1e6:,.0f} MB empty, {full / 1e6:,.0f} MB full, {peak / 1e6:,.0f} MB at most"
            show(worker.name, f"{live.cpu_seconds(worker) - cpu:.1f} s of CPU; {memory}")
        show("workers' growth per rating", f"{(sum(resident) - sum(empty for _, empty in idle)) / ratings:.1f} bytes")
        show("workers' peak per rating, refinement included", f"{sum(peaks.bytes) / ratings:.1f} bytes")
        if count == 1:
            judge("the worker's whole memory per rating", resident[0] / ratings, "bytes", at_most=100)
        judge("Redis per rating", client.info("memory")["used_memory"] / ratings, "bytes", at_most=100)
        processor = client.info("cpu")
        show("Redis's CPU", f"{processor['used_cpu_sys'] + processor['used_cpu_user']:.1f} s")


@click.command(help=__doc__)
@click.option("--ratings", default=10_000_000, show_default=True)
@click.option("--workers", "counts", multiple=True, default=(1, 2, 4), show_default=True, help="May repeat.")
def main(ratings: int, counts: tuple[int, ...]) -> None:
    for count in counts:
        measure(ratings, count)


if __name__ == "__main__":
    main()
