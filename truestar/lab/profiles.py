"""The classic shilling profiles: new accounts that rate the targets, a few selected items, and random fillers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from truestar.events.log import Ratings
from truestar.lab.attack_setup import AttackSetup, check_size
from truestar.lab.injection import Unsupported, joined
from truestar.methods.averages import deviations

_DAYS = 30  # As in Gal and Faiterberg's files.


class Profile(NamedTuple):
    filler: Callable[[AttackSetup, np.ndarray], np.ndarray] | None = None  # the values for the given items
    selection: Callable[[AttackSetup], np.ndarray] | None = None  # per item: whether it may be selected
    praises_selected: bool = True

    def __call__(self, setup: AttackSetup) -> Ratings:
        free = setup.count > 0
        free[setup.targets] = False
        candidates = np.flatnonzero(free & (self.selection(setup) if self.selection else False))
        selected = candidates[np.argsort(-setup.count[candidates], kind="stable")[: setup.campaign.selected]]
        free[selected] = False
        others = np.flatnonzero(free)
        cover = min(setup.cover, len(others)) if self.filler else 0
        check_size(setup.quotas.max() * (cover + len(selected)))

        crew, period, scale = setup.accounts(setup.quotas.max()), setup.period(_DAYS), setup.log.scale
        judgement = scale.high if self.praises_selected else scale.low
        parts = [
            setup.strike([crew] * len(setup.targets), period),
            setup.rate(np.repeat(crew, len(selected)), np.tile(selected, len(crew)), judgement, period),
        ]
        if self.filler:
            fillers = np.concatenate([setup.rng.choice(others, cover, replace=False) for _ in crew])
            parts.append(setup.rate(np.repeat(crew, cover), fillers, self.filler(setup, fillers), period))
        return joined(*parts)


def _about_site_mean(setup: AttackSetup, items: np.ndarray) -> np.ndarray:
    values = setup.log.ratings.value
    return setup.nearest_level(setup.rng.normal(values.mean(), values.std(), len(items)))


def _about_item_mean(setup: AttackSetup, items: np.ndarray) -> np.ndarray:
    spread = deviations(setup.log.ratings.item, setup.log.ratings.value, len(setup.count))
    return setup.nearest_level(setup.rng.normal(setup.mean[items], spread[items]))


def _opposite(setup: AttackSetup, items: np.ndarray) -> np.ndarray:
    return np.full(len(items), setup.opposite)


def _any(setup: AttackSetup) -> np.ndarray:
    return setup.count > 0


def _liked(setup: AttackSetup) -> np.ndarray:
    return setup.mean >= setup.log.ratings.value.mean()


def _disliked(setup: AttackSetup) -> np.ndarray:
    """The worst third of the items, by mean."""
    return setup.mean <= np.nanquantile(setup.mean, 1 / 3)


def _in_segment(setup: AttackSetup) -> np.ndarray:
    """Items in the category that most of the targets share."""
    if setup.log.categories is None:
        raise Unsupported("it needs item categories: give --items")
    categories = setup.log.categories.str.split("|")
    shared = categories.gather(setup.targets).explode().drop_nulls()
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
