"""The scores that follow from an item's sums when it is read: `recent`, and the interval from `low` to `high`."""

from typing import NamedTuple

import numpy as np

from truestar.scale import Scale
from truestar.tables.ledger import NO_WEIGHT

_SLIGHT_CHANGE, _PLAIN_CHANGE = 0.1, 0.2
"""Shares of the scale. A campaign that goes unnoticed moves an item's latest ratings by less than the first."""
_STEADYING_RATINGS = 10
"""Imagined ratings at the reputation, so that a handful of new ones cannot pass for a plain change."""
_NINETY_PERCENT = 1.645  # standard errors on each side

SCORED_FROM = (
    *("reputation", "ratings", "held", "watching", "if_fake", "weight", "weighted_total", "weighted_squares"),
    *("squared_weights", "recent_weight", "recent_total"),
)
"""The fields of `items` that are read here."""


class Scores(NamedTuple):
    """NaN for an item with no ratings."""

    recent: np.ndarray
    low: np.ndarray
    high: np.ndarray


def scores_of(items: np.ndarray, scale: Scale) -> Scores:
    """For rows of `items`. The interval of an item on watch covers both of its scores."""
    reputation, margin = items["reputation"], _margin(items, scale)
    other = np.where(items["watching"], items["if_fake"], reputation)
    scores = _recent(items, scale), np.minimum(reputation, other) - margin, np.maximum(reputation, other) + margin
    return Scores(*(score.clip(scale.low, scale.high) for score in scores))


def _recent(items: np.ndarray, scale: Scale) -> np.ndarray:
    """The reputation, moved towards the mean of ratings that fade with age.

    The cautious step gives no rating more than twice its share of the reputation. The full one is taken only as far
    as the change is plain, and never on watch.
    """
    weight, recent_weight = items["weight"], items["recent_weight"]
    one_rating = np.maximum(weight / np.maximum(1, items["ratings"] - items["held"]), NO_WEIGHT)
    pull = np.where(weight > NO_WEIGHT, items["recent_total"] - recent_weight * items["reputation"], 0.0)
    resistance = np.maximum(recent_weight, weight - recent_weight) + one_rating
    cautious = pull / resistance
    full = pull / np.minimum(resistance, recent_weight + _STEADYING_RATINGS * one_rating)
    plainness = ((np.abs(full) / scale.span - _SLIGHT_CHANGE) / (_PLAIN_CHANGE - _SLIGHT_CHANGE)).clip(0, 1)
    return items["reputation"] + cautious + plainness * ~items["watching"] * (full - cautious)


def _margin(items: np.ndarray, scale: Scale) -> np.ndarray:
    """From the admitted ratings and one imagined more, half at each end, since a few that agree prove little."""
    reputation, weight = items["reputation"], np.maximum(items["weight"], NO_WEIGHT)
    effective_ratings = (weight > NO_WEIGHT) * weight**2 / np.maximum(items["squared_weights"], NO_WEIGHT**2)
    variance = (items["weighted_squares"] - 2 * reputation * items["weighted_total"]) / weight + reputation**2
    imagined = ((reputation - scale.low) ** 2 + (scale.high - reputation) ** 2) / 2
    return _NINETY_PERCENT * np.sqrt(effective_ratings * variance.clip(0) + imagined) / (effective_ratings + 1)
