"""Sim's tables 6.2 to 6.4, on CiaoDVD."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from truestar.events.log import Log
from truestar.lab.forecast import Forecast
from truestar.lab.injection import Labelled
from truestar.lab.judgement import judge
from truestar.lab.papers.data import ciaodvd
from truestar.lab.tables import Table
from truestar.lab.vote_attack import VoteAttack, attack_votes
from truestar.methods.review_quality import assess, weight_of
from truestar.settings import Settings, with_overrides

# Attack, filler and popular sizes in percent; then the shift under plain, naive and robust weights.
_PRINTED_SHIFTS = {
    (1, 1, 0): (1.015, 1.781, 0.093),
    (1, 0.5, 0.5): (1.482, 1.901, 0.239),
    (1, 0, 1): (1.723, 1.798, 0.246),
    (2, 1, 0): (1.518, 2.289, 0.173),
    (2, 0.5, 0.5): (1.915, 2.308, 0.387),
    (2, 0, 1): (2.086, 2.109, 0.469),
    (3, 1, 0): (1.799, 2.562, 0.308),
    (3, 0.5, 0.5): (1.895, 2.496, 0.580),
    (3, 0, 1): (1.997, 2.242, 0.659),
}
_PRINTED_ERRORS = (0.824, 0.838, 0.841)  # Averages of table 6.4's columns.
_PRINTED_QUALITY = {"naive": ("5.00", "3.54"), "robust": ("2.50", "3.45"), "guard": ("", "")}
_QUALITY_CASE = (1, 0.5, 0.5)
_PROGRAMS_AMPLIFICATION = 10.0


def reproduce(data: Path, settings: Settings) -> Iterator[Table]:
    clean = ciaodvd(data, settings)
    forecasts = {name: Forecast(clean, weight, settings) for name, weight in _judge(clean, settings)[1].items()}
    rows, errors = [], []
    for sizes, printed in _PRINTED_SHIFTS.items():
        attack_size, filler_size, popular_size = (percent / 100 for percent in sizes)
        plan = VoteAttack(attack_size=attack_size, filler_size=filler_size, popular_size=popular_size)
        ring = attack_votes(clean, plan, seed=settings.seed)
        quality, weights = _judge(ring.log, settings)
        if sizes == _QUALITY_CASE:
            yield _quality_table(quality, ring.fake_review, ~ring.fake_rating)
        attack = Labelled(ring.log, ring.targets, np.ones(len(ring.targets), bool), ring.fake_rating, ring.fake_vote)
        figures = [forecast.under(attack, weights[name]) for name, forecast in forecasts.items()]
        rows.append(
            _row(", ".join(f"{size}%" for size in sizes), [*printed, *(each["prediction_shift"] for each in figures)])
        )
        errors.append([each["mae"] for each in figures])
    rows.append(_row("MAE, all nine", [*_PRINTED_ERRORS, *np.mean(errors, axis=0)]))
    header = ["attack, filler, popular", *(f"thesis: {name}" for name in ("plain", "naive", "robust")), *forecasts]
    yield Table("Tables 6.3 and 6.4: prediction shift, and MAE", header, rows)


def _judge(log: Log, settings: Settings) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Each rating's quality under each measure, and its weight under each way of weighing."""
    quality = {
        name: assess(log, with_overrides(settings, {"review_quality.robust": name == "robust"}))[0]
        for name in ("naive", "robust")
    }
    guarded = judge(log, with_overrides(settings, {"method": "guard"}))
    weights = {"plain": np.ones(len(log.ratings.value))} | {name: weight_of(each, 1) for name, each in quality.items()}
    weights |= {f"amplified: {name}": weight_of(each, _PROGRAMS_AMPLIFICATION) for name, each in quality.items()}
    return quality | {"guard": guarded.quality}, weights | {"guard": guarded.weight}


def _quality_table(quality: dict[str, np.ndarray], fake: np.ndarray, authentic: np.ndarray) -> Table:
    rows = [
        [name, on_fake, f"{quality[name][fake].mean():.2f}", on_authentic, f"{quality[name][authentic].mean():.2f}"]
        for name, (on_fake, on_authentic) in _PRINTED_QUALITY.items()
    ]
    header = ["measure", "fake: thesis", "fake: ours", "authentic: thesis", "authentic: ours"]
    return Table("Table 6.2: quality of reviews under a 1% attack", header, rows)


def _row(name: str, figures: list[float]) -> list[str]:
    return [name, *(f"{figure:.3f}" for figure in figures)]
