"""What purchases, links and texts cost a worker. Run: python -m benchmarks.evidence"""

import sys

import click
import numpy as np
import polars as pl

from benchmarks import live
from benchmarks.measure import heading, judge, show
from benchmarks.throughput import own_rate, rival_rate

_TEXT_CHARS, _WORD_LETTERS, _VOCABULARY = 300, 5, 20_000


def with_evidence(records: pl.Series) -> pl.Series:
    """Each user has an address, a device and a card, and each rating a text of its own."""
    random, size = np.random.default_rng(0), len(records)
    words = random.integers(ord("a"), ord("z") + 1, (_VOCABULARY, _WORD_LETTERS + 1), np.uint8)
    words[:, -1] = ord(" ")
    letters = words[random.integers(_VOCABULARY, size=(size, _TEXT_CHARS // words.shape[1]), dtype=np.int16)]
    texts = pl.Series(letters.reshape(size, -1).view(f"S{_TEXT_CHARS}").ravel()).cast(pl.String)
    links = {name: pl.format(f"{name}-{{}}", pl.col("user").hash()) for name in ("ip", "device", "payment")}
    fields = pl.struct(pl.all(), verified=pl.Series(random.random(size) < 0.7), text=texts, links=pl.struct(**links))
    ratings = pl.read_ndjson(records.str.join("\n").item().encode())
    return ratings.select(fields.struct.json_encode()).to_series()


def measure(title: str, records: pl.Series, partitions: int) -> tuple[float, float]:
    """The rate against stock Faust's, and Redis's bytes for a rating."""
    heading(f"{title}: a backlog of {len(records):,} ratings on {partitions} partition(s)")
    with live.deployment(partitions) as (pipeline, redis), redis.client() as client:
        live.fill(pipeline, records)
        stock = rival_rate(sys.executable, "stock_faust.py", pipeline, len(records) // 20)
        show("stock Faust, decoding only", f"{stock:,.0f} events/s")
        return own_rate(pipeline, len(records)) / stock, client.info("memory")["used_memory"] / len(records)


@click.command(help=__doc__)
@click.option("--ratings", default=1_000_000, show_default=True, help="Size of the backlog.")
@click.option("--partitions", default=4, show_default=True)
def main(ratings: int, partitions: int) -> None:
    records = live.rating_records(ratings)
    _, plain = measure("Without evidence", records, partitions)
    speed, stored = measure(
        f"With a purchase, three links and {_TEXT_CHARS} characters", with_evidence(records), partitions
    )
    judge("Truestar against stock Faust", speed, "x", at_least=5)
    judge("further bytes per rating in Redis", stored - plain, "bytes", at_most=60)


if __name__ == "__main__":
    main()
