"""What an attack does to predictions."""

import numpy as np

from truestar.events.log import Log
from truestar.lab.injection import Labelled
from truestar.lab.metrics import average
from truestar.prediction.factorisation import Model, factorise
from truestar.settings import Settings

TOP = 10
_HELD_OUT = 0.1
_AUDIENCE = 500  # Real users whose predictions are compared: enough for two digits, and quick on any log.
_MOST_TARGETS = 1000
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # Multiplying by it scatters consecutive keys evenly.


def held_out(log: Log, seed: int) -> np.ndarray:
    """A tenth of the ratings, chosen by user and item so that a clean log and its attacked copy agree."""
    key = ((log.ratings.user.astype(np.uint64) << np.uint64(32) | log.ratings.item.astype(np.uint64)) + seed) * _GOLDEN
    return (key ^ key >> np.uint64(29)) * _GOLDEN < np.uint64(_HELD_OUT * 2**64)


class Forecast:
    """One way of weighing ratings, fitted before an attack and then after it."""

    def __init__(self, clean: Log, weight: np.ndarray, settings: Settings) -> None:
        self._settings = settings
        self._before = self._fit(clean, weight * ~held_out(clean, settings.seed))
        raters = np.unique(clean.ratings.user)
        self._audience = np.random.default_rng(settings.seed).permutation(raters)[:_AUDIENCE]

    def under(self, attack: Labelled, weight: np.ndarray) -> dict[str, float]:
        log, test = attack.log, held_out(attack.log, self._settings.seed) & ~attack.fake
        after = self._fit(log, weight * ~test)
        if self._before is None or after is None:
            return {}
        unseen = log.ratings.take(test & attack.honest)
        figures = {"mae": average(np.abs(after.predict(unseen.user, unseen.item) - unseen.value))}
        if len(targets := attack.targets[:_MOST_TARGETS]):
            user, item = (grid.ravel() for grid in np.meshgrid(self._audience, targets))
            change = (after.predict(user, item) - self._before.predict(user, item)).reshape(len(targets), -1)
            figures["prediction_shift"] = average(np.abs(change.mean(axis=1)))
        if len(pushed := attack.targets[attack.push]):
            hits = np.isin(after.top(log, self._audience, TOP), pushed).sum()
            figures["hit_ratio"] = hits / len(pushed) / len(self._audience)
        return figures

    def _fit(self, log: Log, weight: np.ndarray) -> Model | None:
        return factorise(log, self._settings.prediction, weight, self._settings.seed) if weight.any() else None
