"""Hsu, Chung and Liu's comparison of beta-distribution detection with process control."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import polars as pl

from truestar.lab.attack_setup import Campaign
from truestar.lab.campaigns import mount
from truestar.lab.evaluation import Contender, Trial, run_trials
from truestar.lab.papers.data import movielens
from truestar.lab.tables import Table
from truestar.settings import Settings, with_overrides

# The detector, its settings, and the paper's detection and false rates.
_DETECTORS: dict[str, tuple[str, dict[str, object], str, str]] = {
    "beta": ("beta", {}, "over 80%", "10-16%"),
    "beta, two of five": ("beta", {"detection.beta_tests": 2}, "", ""),
    "spc": ("spc", {"detection.spc_grouped": False}, "over 80%", "about 60%"),
    "spc, grouped": ("spc", {"detection.spc_grouped": True}, "about 50%", "about 16%"),
    "guard": ("guard", {}, "", ""),
}
_PERCENT_OF_USERS, _FILLER = range(1, 11), 0.06
_SHOWN = (1, 5, 10)


def reproduce(data: Path, settings: Settings) -> Iterator[Table]:
    clean = movielens(data, settings)
    contenders = {
        title: Contender(name, clean, with_overrides(settings, overrides), predict=False)
        for title, (name, overrides, _, _) in _DETECTORS.items()
    }
    for push in (True, False):
        trials = (
            Trial(str(percent), seed, mount(clean, _campaign(push, percent), seed))
            for seed, (percent, _) in enumerate(product(_PERCENT_OF_USERS, range(2)), settings.seed)
        )
        results, rows = run_trials(contenders, trials), []
        for title, (_, _, detection, false) in _DETECTORS.items():
            own = results.filter(method=title)
            by_size = (own.filter(pl.col("campaign") == str(percent)) for percent in _SHOWN)
            detected = (f"{runs.select(pl.mean('detection_rate')).item():.0%}" for runs in (own, *by_size))
            rows.append([title, detection, *detected, false, f"{own.select(pl.mean('false_rate')).item():.1%}"])
        header = [
            "detected: paper",
            "detected: ours",
            *(f"at {percent}%" for percent in _SHOWN),
            "false: paper",
            "false: ours",
        ]
        yield Table(f"{'Push' if push else 'Nuke'} by 1% to 10% of the users", ["detector", *header], rows)


def _campaign(push: bool, percent: int) -> Campaign:
    return Campaign(kind="average", push=push, size=percent / 100, of_users=True, filler=_FILLER, choice="random")
