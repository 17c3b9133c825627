"""The classic shilling profiles: new accounts that rate the targets, a few selected items, and random fillers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from truestar.lab.injection import Unsupported, joined
from truestar.lab.stage import Stage, check_size
from truestar.log import Ratings
from truestar.methods.averages import deviations

_DAYS = 30  # As in Gal and Faiterberg's files.


class Profile(NamedTuple):
    filler: Callable[[Stage, np.ndarray], np.ndarray] | None = None  # the values for the given items
    selection: Callable[[Stage], np.ndarray] | None = None  # per item: whether it may be selected
    praises_selected: bool = True

    def __call__(self, stage: Stage) -> Ratings:
        free = stage.count > 0
        free[stage.targets] = False
        candidates = np.flatnonzero(free & (self.selection(stage) if self.selection else False))
        selected = candidates[np.argsort(-stage.count[candidates], kind="stable")[: stage.campaign.selected]]
        free[selected] = False
        others = np.flatnonzero(free)
        cover = min(stage.cover, len(others)) if self.filler else 0
        check_size(stage.quotas.max() * (cover + len(selected)))

        crew, period, scale = stage.accounts(stage.quotas.max()), stage.period(_DAYS), stage.log.scale
        verdict = scale.high if self.praises_selected else scale.low
        parts = [
            stage.strike([crew] * len(stage.targets), period),
            stage.rate(np.repeat(crew, len(selected)), np.tile(selected, len(crew)), verdict, period),
        ]
        if self.filler:
            fillers = np.concatenate([stage.rng.choice(others, cover, replace=False) for _ in crew])
            parts.append(stage.rate(np.repeat(crew, cover), fillers, self.filler(stage, fillers), period))
        return joined(*parts)


def _about_site_mean(stage: Stage, items: np.ndarray) -> np.ndarray:
    values = stage.log.ratings.value
    return _nearest_level(stage, stage.rng.normal(values.mean(), values.std(), len(items)))


def _about_item_mean(stage: Stage, items: np.ndarray) -> np.ndarray:
    spread = deviations(stage.log.ratings.item, stage.log.ratings.value, len(stage.count))
    return _nearest_level(stage, stage.rng.normal(stage.mean[items], spread[items]))


def _opposite(stage: Stage, items: np.ndarray) -> np.ndarray:
    return np.full(len(items), stage.opposite)


def _nearest_level(stage: Stage, values: np.ndarray) -> np.ndarray:
    """An attacker can only give the ratings that the site offers."""
    levels = np.unique(stage.log.ratings.value)
    return levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)]


def _any(stage: Stage) -> np.ndarray:
    return stage.count > 0


def _liked(stage: Stage) -> np.ndarray:
    return stage.mean >= stage.log.ratings.value.mean()


def _disliked(stage: Stage) -> np.ndarray:
    """The worst third of the items, by mean."""
    return stage.mean <= np.nanquantile(stage.mean, 1 / 3)


def _in_segment(stage: Stage) -> np.ndarray:
    """Items in the category that most of the targets share."""
    if stage.log.categories is None:
        raise Unsupported("it needs item categories: give --items")
    categories = stage.log.categories.str.split("|")
    shared = categories.gather(stage.targets).explode().drop_nulls()
    if shared.is_empty():
        raise Unsupported("no target has a category")
    segment = shared.mode().sort()[0]
    return categories.list.contains(pl.lit(segment)).fill_null(False).to_numpy()


PROFILES = {
    "target-only": Profile(),
    "random": Profile(_about_site_mean),
    "average": Profile(_about_item_mean),
    "bandwagon": Profile(_about_site_mean, _any),
    "segment": Profile(_opposite, _in_segment),
    "love-hate": Profile(_opposite),
    "popular": Profile(_about_site_mean, _liked),
    "reverse-popular": Profile(_about_site_mean, _disliked, praises_selected=False),
}
