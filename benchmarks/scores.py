"""What campaigns gain on `recent`, and how often `low` to `high` is right. Run: python -m benchmarks.scores DATA"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
import polars as pl

from benchmarks.detection import clean_log
from benchmarks.measure import heading, judge, show
from truestar import replay
from truestar.events.log import Log
from truestar.lab.attack_setup import Campaign
from truestar.lab.campaigns import mount
from truestar.lab.patient import PATIENT
from truestar.lab.timed import TIMED

LOGS = ("ml-100k", "ciaodvd")
STARTS = (0.7, 0.95)  # shares of the log before a campaign; the later one meets `recent` at its weakest
SHAPES = {"bell": (0.06, 0.11, 0.27, 0.35, 0.21), "J": (0.2, 0.06, 0.08, 0.16, 0.5)}
LIKENESS = 8  # ratings' worth of the site's shape in each simulated item's
SIZES = (1, 3, 10, 30, 100)
WELL_KNOWN = 100  # ratings besides the sample, whose mean stands for an item's true one


def gains(log: Log, clean: pl.DataFrame, kind: str, start: float) -> np.ndarray:
    """The mean shift of `reputation` and of `recent`, over the targets of a push and of a nuke."""
    shifts = []
    for push in (True, False):
        attack = mount(log, Campaign(kind=kind, push=push, start=start))
        before, after = (
            items.filter(pl.col("item").is_in(log.items.gather(attack.targets).implode())).select(
                "reputation", "recent"
            )
            for items in (clean, replay(attack.log).items)
        )
        shifts.append(np.abs((after - before).to_numpy()))
    return np.concatenate(shifts).mean(axis=0)


def simulated_coverage(sizes: Sequence[int] = SIZES, items: int = 2_000, shape: str = "J") -> dict[int, float]:
    """By the number of ratings. Each item has its own chances of one to five stars, and so a known mean."""
    random, counts = np.random.default_rng(0), np.repeat(sizes, items)
    chances = random.dirichlet(LIKENESS * np.array(SHAPES[shape]), len(counts))
    item = random.permutation(np.arange(len(counts)).repeat(counts))
    stars = 1 + (random.random((len(item), 1)) > chances.cumsum(axis=1)[item, :-1]).sum(axis=1)
    times = 1.6e9 + np.linspace(0, 1e8, len(item)).round()
    log = {"user": random.integers(0, len(item) // 10, len(item)), "item": item, "rating": stars, "time": times}
    found = replay(pl.DataFrame(log), scale=(1, 5)).items.sort(pl.col("item").cast(int))
    truth = chances @ np.arange(1, 6)
    covered = (found["low"].to_numpy() <= truth) & (truth <= found["high"].to_numpy())
    return {size: float(covered[counts == size].mean()) for size in sizes}


def real_coverage(log: Log, size: int) -> tuple[float, int]:
    """Each well-known item keeps `size` random ratings, and its interval is held against the mean of all of them."""
    ratings = pl.DataFrame(log.ratings._asdict())
    is_known = pl.len().over("item") >= WELL_KNOWN + size
    kept = ratings.select(~is_known | (pl.int_range(pl.len()).shuffle(size).over("item") < size)).to_series()
    truth = ratings.filter(is_known).group_by("item").agg(pl.col("value").mean())
    found = replay(replace(log, ratings=log.ratings.take(kept.to_numpy()))).items
    both = truth.with_columns(item=log.items.gather(truth["item"])).join(found, on="item")
    return both.select(pl.col("value").is_between("low", "high").mean()).item(), len(both)


def _recent(data: Path) -> None:
    for name in LOGS:
        heading(f"Campaigns on {name}: the shift of recent, over that of reputation")
        log = clean_log(data, name)
        clean = replay(log).items
        for kind, start in ((kind, start) for kind in (*TIMED, *PATIENT) for start in STARTS):
            reputation, recent = gains(log, clean, kind, start)
            what = f"{kind} from {start:.0%}: {recent:.3f} / {reputation:.3f}"
            judge(what, recent / reputation, "times", at_most=2)


def _coverage(data: Path) -> None:
    heading("Intervals that cover the true mean, by the item's ratings")
    for shape in SHAPES:
        show(f"simulated, {shape}", ", ".join(f"{n}: {c:.0%}" for n, c in simulated_coverage(shape=shape).items()))
    for name in ("ml-100k", "ml-latest-small"):
        found = {size: real_coverage(clean_log(data, name), size) for size in SIZES[:-1]}
        show(name, ", ".join(f"{size}: {share:.0%} of {count}" for size, (share, count) in found.items()))


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    """DATA holds a folder for each public log."""
    _coverage(data)
    _recent(data)


if __name__ == "__main__":
    main()
