"""Gal and Faiterberg's figure 12, on their own 120 attack files."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from truestar.events.log import Log
from truestar.lab.attack_files import labelled, read_attack
from truestar.lab.attack_setup import item_codes
from truestar.lab.evaluation import Contender, Trial, run_trials
from truestar.lab.injection import Labelled
from truestar.lab.papers.data import movielens, need
from truestar.lab.tables import Table
from truestar.methods.averages import cosine_distance, ratio
from truestar.methods.graph import Graph
from truestar.methods.true_reputation import confidence
from truestar.methods.true_reputation_age import item_age
from truestar.settings import Settings, with_overrides

# Figure 12 as printed, in units of 1e-5: mean, True-Reputation, improved.
_PRINTED = {
    "Average_Nuke_100": (5.643, 9.291, 5.872),
    "Average_Nuke_50": (5.643, 1.366, 1.082),
    "Average_Push_100": (3.089, 21.987, 11.261),
    "Average_Push_50": (3.089, 5.719, 3.896),
    "LoveHate_Nuke_100": (550.944, 519.719, 533.871),
    "LoveHate_Nuke_50": (251.142, 161.080, 170.752),
    "LoveHate_Push_100": (371.695, 338.241, 364.170),
    "LoveHate_Push_50": (155.482, 92.805, 104.422),
    "Popular_Nuke_100": (128.185, 99.422, 108.750),
    "Popular_Nuke_50": (70.707, 32.878, 40.801),
    "Popular_Push_100": (45.723, 26.029, 32.021),
    "Popular_Push_50": (21.117, 7.495, 9.146),
    "Random_Nuke_100": (108.220, 118.909, 114.697),
    "Random_Nuke_50": (59.554, 55.346, 55.646),
    "Random_Push_100": (57.707, 80.144, 71.238),
    "Random_Push_50": (31.787, 26.378, 26.769),
    "Target_Nuke_2": (18.800, 7.001, 4.962),
    "Target_Nuke_32": (18.800, 0.900, 1.897),
    "Target_Push_2": (12.767, 5.341, 3.656),
    "Target_Push_32": (12.767, 0.839, 1.536),
}
_AS_AVERAGE = 5 / 6  # The printed figures are sums over six files, divided by five.
_UNIT = 1e-5
_SIZES = range(5, 31, 5)
_TARGETS = 10  # Outside the target-only files, the first rows of each name its targets.


def reproduce(data: Path, settings: Settings) -> Iterator[Table]:
    need(data, "ml-100k-attacks")
    clean = movielens(data, settings)
    item_age_only = with_overrides(settings, {"true_reputation.user_age": False})
    contenders = {
        title: Contender(method, clean, given, predict=False)
        for title, method, given in (
            ("mean", "mean", settings),
            ("true-reputation", "true-reputation", settings),
            ("with item age", "true-reputation-age", item_age_only),
            ("with both ages", "true-reputation-age", settings),
            *((method, method, settings) for method in ("roburec", "trusted-users", "guard")),
        )
    }
    rerun, results = [], []
    for family in _PRINTED:
        attacks = family_attacks(clean, data, family, settings)
        rerun.append(distances_as_run(clean, attacks, settings))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* did not converge")  # Some of these files are known to cycle.
            results.append(run_trials(contenders, (Trial(family, settings.seed, attack) for attack in attacks)))

    side_by_side = np.stack([np.array(list(_PRINTED.values())) * _AS_AVERAGE, np.array(rerun) / _UNIT], axis=2)
    header = [f"{name}: {who}" for name in ("mean", "True-Reputation", "item age") for who in ("paper", "ours")]
    yield _by_family(
        "Figure 12 under the authors' conventions: cosine distance, 1e-5", header, side_by_side.reshape(-1, 6)
    )
    for measure, title, unit in (
        ("cosine_distance", "cosine distance, 1e-5", _UNIT),
        ("target_shift", "target shift", 1),
    ):
        wide = pl.concat(results).pivot("method", index="campaign", values=measure, aggregate_function="mean")
        yield _by_family(f"The 120 attack files: {title}", list(contenders), wide.drop("campaign").to_numpy() / unit)


def family_attacks(clean: Log, data: Path, family: str, settings: Settings) -> list[Labelled]:
    attacks = []
    for size in _SIZES:
        path = need(data, f"ml-100k-attacks/{family}_{size:02}.csv")
        attack = read_attack(clean, path, settings)
        items = pl.read_csv(path, has_header=False, infer_schema=False).to_series(1).unique(maintain_order=True)
        targets = item_codes(clean, tuple(items if family.startswith("Target") else items[:_TARGETS]))
        attacks.append(labelled(attack.log, attack.fake, attack.fake_vote, targets))
    return attacks


def distances_as_run(clean: Log, attacks: list[Labelled], settings: Settings) -> np.ndarray:
    """The average cosine distance of the mean, True-Reputation and its item-age form, in the authors' arithmetic."""
    before = _as_run(clean, settings)
    # Their program appends the file, and its rounding depends on that order.
    logs = (replace(each.log, ratings=each.log.ratings.take(np.argsort(each.fake, kind="stable"))) for each in attacks)
    return np.mean([list(map(cosine_distance, before, _as_run(log, settings))) for log in logs], axis=0)


def _as_run(log: Log, settings: Settings) -> list[np.ndarray]:
    graph, rules = Graph(log), settings.true_reputation
    items, weight = graph.items, confidence(graph, rules, as_run=True).weight
    mean, age = items.mean(graph.value), item_age(log, items, rules)
    reputation = ratio(items.sum(weight * graph.value), items.sum(weight))
    return [items.by_code(scores, 0) for scores in (mean, reputation, (1 - age) * reputation + age * mean)]


def _by_family(title: str, header: list[str], figures: np.ndarray) -> Table:
    rows = zip([*_PRINTED, "average"], [*figures, figures.mean(axis=0)], strict=True)
    return Table(
        title, ["attack", *header], [[name.replace("_", " "), *(f"{x:.3f}" for x in row)] for name, row in rows]
    )
