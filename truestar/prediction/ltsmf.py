"""Least trimmed squares matrix factorisation (Cheng and Hurley 2010): each item's worst-fitting ratings are dropped."""

import numpy as np

from truestar.events.log import Log
from truestar.methods.trusted_users import Ranking
from truestar.prediction.factorisation import factorise
from truestar.settings.methods import Prediction

_ROUNDS = 2  # Of fitting and trimming; a third changes few ratings.


def trimmed_weights(log: Log, rules: Prediction, seed: int = 0) -> np.ndarray:
    """The weights under which `factorise` is LTSMF."""
    ratings, weight = log.ratings, np.ones(len(log.ratings.value))
    for _ in range(_ROUNDS):
        misfit = np.abs(ratings.value - factorise(log, rules, weight, seed).predict(ratings.user, ratings.item))
        weight = Ranking(ratings.item, -misfit).weights(1 - rules.trimmed, weighted=False)
    return weight
