"""Memory per rating, and how work and memory divide across workers. Run: python -m benchmarks.scaling"""

import time

import click

from benchmarks import live
from benchmarks.measure import heading, judge, show


def measure(ratings: int, partitions: int, count: int) -> None:
    heading(f"{count} worker(s): {ratings:,} ratings on {partitions} partition(s)")
    with live.deployment(partitions) as (pipeline, redis), redis.client() as client:
        records = live.rating_records(ratings)
        workers = live.start_workers(pipeline, count)
        idle = [(live.cpu_seconds(worker), live.resident_bytes(worker)) for worker in workers]
        with live.Peaks(workers) as peaks:
            started = time.perf_counter()
            live.fill(pipeline, records)
            live.await_output(pipeline)
            arrived, cpu_used = time.perf_counter(), [live.cpu_seconds(worker) for worker in workers]
            pipeline.wait(live.PATIENCE_SECONDS)
        show("sent and applied in", f"{arrived - started:.0f} s; refined {time.perf_counter() - arrived:.0f} s later")
        resident = [live.resident_bytes(worker) for worker in workers]
        for worker, (cpu, empty), used, full, peak in zip(workers, idle, cpu_used, resident, peaks.bytes, strict=True):
            memory = f"{empty / 1e6:,.0f} MB empty, {full / 1e6:,.0f} MB full, {peak / 1e6:,.0f} MB at most"
            show(worker.name, f"{used - cpu:.1f} s of CPU on arrival; {memory}")
        show("workers' growth per rating", f"{(sum(resident) - sum(empty for _, empty in idle)) / ratings:.1f} bytes")
        show("workers' peak per rating, refinement included", f"{sum(peaks.bytes) / ratings:.1f} bytes")
        if count == 1:
            judge("the worker's whole memory per rating", resident[0] / ratings, "bytes", at_most=100)
        judge("Redis per rating", client.info("memory")["used_memory"] / ratings, "bytes", at_most=100)
        processor = client.info("cpu")
        show("Redis's CPU", f"{processor['used_cpu_sys'] + processor['used_cpu_user']:.1f} s")
        if count > 1:
            judge("takeover after kill -9 of one", live.await_probes(pipeline, workers[0].kill), "s", at_most=15)


@click.command(help=__doc__)
@click.option("--ratings", default=10_000_000, show_default=True)
@click.option("--workers", "counts", multiple=True, default=(1, 2), show_default=True, help="May repeat.")
@click.option("--partitions", default=4, show_default=True)
def main(ratings: int, partitions: int, counts: tuple[int, ...]) -> None:
    for count in counts:
        measure(ratings, partitions, count)


if __name__ == "__main__":
    main()
