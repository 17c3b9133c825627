"""`truestar replay` as a whole process, beside Polars averaging the same file. Run: python -m benchmarks.replay"""

import shutil
import sys
import tempfile
from pathlib import Path

import click
import polars as pl

import truestar
from benchmarks.measure import Usage, heading, judge, show, usage_of
from tests.rig.pipeline import ROOT
from truestar.marketplace import SMALLEST, generate

POLARS_MEAN = "import sys, polars as pl; pl.read_csv(sys.argv[1]).group_by('item').agg(pl.col('rating').mean())"
ONE_ITEM_RATINGS = 1_000_000


class Bench:
    def __init__(self, folder: Path, runs: int) -> None:
        self.folder, self.runs = folder, runs

    def log(self, ratings: int) -> Path:
        return generate(ratings, votes=0).write(self.folder / str(ratings))[0]

    def replay(self, log: Path, *flags: str) -> Usage:
        command = (sys.executable, "-m", "stream", "replay", log, "--out", self.folder / "out", *flags)
        return usage_of(*command, runs=self.runs)

    def start(self) -> None:
        heading(f"Start: {SMALLEST:,} ratings, default flags")
        log = self.log(SMALLEST)
        truestar.replay(log).write(self.folder / "out")  # Compiles, if this is the first run.
        later = self.replay(log).seconds
        judge("a later replay", later, "s", at_most=2)
        first = sorted(self.first_replay(log) for _ in range(self.runs))[self.runs // 2]
        judge(f"the first after installing ({first:.1f} s), against it", first / later, "x", at_most=8)

    def first_replay(self, log: Path) -> float:
        """From a copy with nothing compiled. Deleting it ends the compiler that the run leaves in the background."""
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as copy:
            for package in ("truestar", "state", "stream"):
                shutil.copytree(ROOT / package, Path(copy, package), ignore=shutil.ignore_patterns("*.nb?"))
            python = ("env", "-i", f"HOME={copy}", f"PYTHONPATH={copy}", sys.executable, "-P")
            return usage_of(*python, "-m", "stream", "replay", log, "--out", self.folder / "out", runs=1).seconds

    def size(self, ratings: int) -> None:
        heading(f"Size: {ratings:,} ratings")
        log, tenth = self.log(ratings), self.log(ratings // 10)
        polars = usage_of(sys.executable, "-c", POLARS_MEAN, log, runs=self.runs)
        show("Polars, mean by item", polars)
        before = polars
        for flags, limit in ((("--no-refine", "--no-report"), 6), (("--no-report",), 3)):
            small, large = self.replay(tenth, *flags), self.replay(log, *flags)
            show(f"replay {' '.join(flags)}", large)
            show("  a tenth of the log", small)
            against = "Polars" if before is polars else "no refinement"
            judge(f"  time against {against}", large.seconds / before.seconds, "x", at_most=limit)
            judge("  time against a tenth of the log", large.seconds / small.seconds, "x", at_most=12)
            judge("  peak memory per rating", large.peak_bytes / ratings, "bytes", at_most=300)
            before = large

    def one_item(self) -> None:
        heading(f"One item with {ONE_ITEM_RATINGS:,} ratings")
        # The same stars and times, each from an account of its own, so that only the items differ.
        ratings = pl.read_csv(self.log(ONE_ITEM_RATINGS)).head(ONE_ITEM_RATINGS)
        ratings = ratings.with_columns(user=pl.format("u{}", pl.int_range(pl.len())))
        spread, single = self.folder / "spread.csv", self.folder / "single.csv"
        ratings.write_csv(spread)
        ratings.with_columns(item=pl.lit("kettle-1")).write_csv(single)
        for flags in (("--no-refine", "--no-report"), ("--no-report",)):
            many, one = self.replay(spread, *flags), self.replay(single, *flags)
            show(f"replay {' '.join(flags)}, {ratings['item'].n_unique():,} items", many)
            show("  one item", one)
            judge("  speed of one item against many", many.seconds / one.seconds, "x", at_least=0.5)


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(["start", "size", "one-item"]))
@click.option("--ratings", default=10_000_000, show_default=True, help="Size of the large log.")
@click.option("--runs", default=3, show_default=True, help="Runs of each command; the median counts.")
def main(parts: tuple[str, ...], ratings: int, runs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), runs)
        steps = {"start": bench.start, "size": lambda: bench.size(ratings), "one-item": bench.one_item}
        for part in parts or steps:
            steps[part]()


if __name__ == "__main__":
    main()
