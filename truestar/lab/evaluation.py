"""Methods measured against attacks."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np
import polars as pl

from truestar.events.log import Log
from truestar.lab import metrics
from truestar.lab.forecast import Forecast, held_out
from truestar.lab.injection import Labelled
from truestar.lab.judgement import Judgement, judge
from truestar.lab.measures import MEASURES
from truestar.methods import detect
from truestar.methods.averages import cosine_distance, means
from truestar.prediction.ltsmf import trimmed_weights
from truestar.prediction.pca import selected_weights
from truestar.scale import FIVE_STARS
from truestar.settings import DETECTORS, METHODS, Settings

BASELINES = {"ltsmf": trimmed_weights, "pca": selected_weights}
CONTENDERS = (*METHODS, *DETECTORS, *BASELINES)
_MOST_THREADS = 4  # The kernels run side by side, but each thread holds an engine with the whole log in it.

Figures = dict[str, float]


class Trial(NamedTuple):
    campaign: str
    seed: int
    attack: Labelled


class Contender:
    """A method, detector or prediction baseline, which has seen the clean log and can be tried on attacked copies."""

    def __init__(self, name: str, clean: Log, settings: Settings, *, predict: bool = True) -> None:
        self.name, self._clean, self._predict = name, clean, predict
        self._settings = replace(settings, method=name) if name in METHODS else settings

    def under(self, attack: Labelled) -> Figures:
        """An honest scenario gets only its own measures: by the others, to follow a real change would be a fault."""
        log, changed = attack.log, attack.changed
        if self.name in DETECTORS:
            flagged = detect(self.name, log, self._settings) != 0
            return _flag_figures(attack, flagged, flagged)
        if self.name in BASELINES:
            return self._forecast.under(attack, self._baseline_weights(log, attack.fake)) if changed is None else {}
        after = judge(log, self._settings)
        figures = _flag_figures(attack, after.flagged, after.noticed)
        if changed is not None:
            return figures | _change_figures(self._clean, self._before, attack, after)
        figures |= _reputation_figures(self._clean, self._before, attack, after) | _rating_figures(attack, after)
        figures["ratings_until_flag"] = _ratings_until_flag(attack, after)
        return figures | (self._forecast.under(attack, after.weight) if self._predict else {})

    @cached_property
    def _before(self) -> Judgement:
        return judge(self._clean, self._settings)

    @cached_property
    def _forecast(self) -> Forecast:
        weight = self._baseline_weights(self._clean) if self.name in BASELINES else self._before.weight
        return Forecast(self._clean, weight, self._settings)

    def _baseline_weights(self, log: Log, fake: np.ndarray | bool = False) -> np.ndarray:
        """A baseline fits as it weighs, so it must not see the ratings that its error is measured on."""
        training, weight = ~held_out(log, self._settings.seed) | fake, np.ones(len(log.ratings.value))
        if training.any():
            seen = replace(log, ratings=log.ratings.take(training))
            weight[training] = BASELINES[self.name](seen, self._settings.prediction, self._settings.seed)
        return weight


def run_trials(contenders: dict[str, Contender], trials: Iterable[Trial]) -> pl.DataFrame:
    """A row for each trial and contender, with a column for each measure; null where it does not apply."""
    schema = {"campaign": pl.String, "method": pl.String, "seed": pl.Int64} | dict.fromkeys(MEASURES, pl.Float64)
    return pl.DataFrame(list(_rows(contenders, trials)), schema=schema).fill_nan(None)


def _rows(contenders: dict[str, Contender], trials: Iterable[Trial]) -> Iterator[dict[str, object]]:
    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
        for campaign, seed, attack in trials:
            measured = pool.map(Contender.under, contenders.values(), repeat(attack))
            for name, figures in zip(contenders, measured, strict=True):
                yield {"campaign": campaign, "method": name, "seed": seed, **figures}


def _reputation_figures(clean: Log, before: Judgement, attack: Labelled, after: Judgement) -> Figures:
    ratings, targets, size = attack.log.ratings, attack.targets, len(clean.items)

    def stars(values: np.ndarray) -> np.ndarray:
        """Ratios mean nothing on a scale that holds 0."""
        return np.interp(values, (clean.scale.low, clean.scale.high), (FIVE_STARS.low, FIVE_STARS.high))

    old, new = before.reputation, after.reputation[:size]
    rated = ~np.isnan(old + new)
    figures = {"cosine_distance": cosine_distance(stars(old[rated]), stars(new[rated]))}
    if not len(targets):
        return figures
    truth = means(clean.ratings.item, clean.ratings.value, size)[targets]
    shift = metrics.average(np.abs(new - old)[targets])
    plain_shift = metrics.average(np.abs(means(ratings.item, ratings.value, size)[targets] - truth))
    rows, target = attack.on_targets()
    standing = after.trust[ratings.user[rows]] - after.held[rows]  # A held rating ranks below every admitted one.
    changes = metrics.change_by_tenth(stars(truth), target, stars(ratings.value[rows]), standing)
    return figures | {
        "target_shift": shift,
        "shift_left": shift / plain_shift if plain_shift else np.nan,
        "rcr": metrics.change_rate(stars(old[targets]), stars(new[targets])),
        "ft": metrics.feature_trustworthiness(changes),
    }


def _change_figures(clean: Log, before: Judgement, scenario: Labelled, after: Judgement) -> Figures:
    old, new = (
        means(ratings.item, ratings.value, len(clean.items))[scenario.targets]
        for ratings in (clean.ratings, scenario.log.ratings.take(scenario.honest))
    )
    moved, real = (after.reputation - before.reputation)[scenario.targets], metrics.average(new - old)
    material = abs(real) >= metrics.NEGLIGIBLE * clean.scale.span
    return {
        "change_held": metrics.average(after.held[scenario.changed]),
        "change_followed": metrics.average(moved) / real if material else np.nan,
        "change_error": metrics.average(np.abs(moved - (new - old))),
    }


def _rating_figures(attack: Labelled, judgement: Judgement) -> Figures:
    known = attack.fake | attack.honest
    fake, user = attack.fake[known], attack.log.ratings.user[known]
    accounts = np.flatnonzero(np.bincount(user))
    return {
        "fake_held": metrics.average(judgement.held[attack.fake]),
        "honest_held": metrics.average(judgement.held[attack.honest]),
        "auc": metrics.auc(judgement.risk[known], fake),
        "ap": metrics.average_precision(judgement.risk[known], fake),
        "arrival_auc": metrics.auc(judgement.arrival_risk[known], fake),
        "account_auc": metrics.auc(-judgement.trust[accounts], np.bincount(user, fake)[accounts] > 0),
    }


def _flag_figures(attack: Labelled, flagged: np.ndarray, noticed: np.ndarray) -> Figures:
    rated = int(np.count_nonzero(np.bincount(attack.log.ratings.item)))
    detection, false = metrics.detection_rates(flagged, attack.targets, rated)
    if attack.changed is not None:
        return {"change_flagged": detection}
    return {"detection_rate": detection, "false_rate": false, "noticed_rate": metrics.average(noticed[attack.targets])}


def _ratings_until_flag(attack: Labelled, judgement: Judgement) -> float:
    """Over the targets flagged once their attack had begun, the median count of fake ratings by then."""
    ratings = attack.log.ratings
    if not ratings.time.any():
        return np.nan
    fakes = pl.DataFrame(ratings.take(attack.fake & np.isin(ratings.item, attack.targets))._asdict())
    taken = fakes.join(judgement.raised, on="item").filter(pl.col("time") <= pl.col("raised"))
    counts = taken.group_by("item", "raised").len().group_by("item").agg(pl.min("len"))["len"].to_numpy()
    return float(np.median(counts)) if len(counts) else np.nan
