"""The papers' measures, over plain arrays. A measure that its input cannot define is NaN."""

import numpy as np

from truestar.methods.averages import weighted_means
from truestar.methods.trusted_users import Ranking

TENTHS = np.arange(1, 11)
NEGLIGIBLE = 0.02  # Of the scale. A share of a smaller move than this is mostly noise.


def average(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def change_rate(before: np.ndarray, after: np.ndarray) -> float:
    """Reputation change rate (RCR), averaged over items."""
    return average(np.abs(after - before) / before)


def change_by_tenth(
    truth: np.ndarray, item: np.ndarray, value: np.ndarray, trust: np.ndarray, weighted: bool = False
) -> np.ndarray:
    """RCR from `truth` when only the most trusted 10%, 20%, ... 100% of each item's ratings count."""
    ranking = Ranking(item, trust)
    weights = (ranking.weights(tenth / 10, weighted) for tenth in TENTHS)
    return np.array([change_rate(truth, weighted_means(item, value, weight, len(truth))) for weight in weights])


def feature_trustworthiness(changes: np.ndarray) -> float:
    """FT of `change_by_tenth`, as Oh and Kim's tables have it: a tenth of their eq. 2."""
    return float((changes / TENTHS).mean())


def auc(score: np.ndarray, positive: np.ndarray) -> float:
    """The chance that a positive outscores a negative; a tie counts half.

    >>> auc(np.array([0.1, 0.4, 0.4, 0.9]), np.array([False, False, True, True]))
    0.875
    """
    hits, misses = _by_falling_score(score, positive)
    pairs = hits.sum() * misses.sum()
    return float((misses * (hits.cumsum() - hits / 2)).sum() / pairs) if pairs else np.nan


def average_precision(score: np.ndarray, positive: np.ndarray) -> float:
    """Precision at each distinct score, weighted by the positives found there."""
    hits, misses = _by_falling_score(score, positive)
    return float((hits * hits.cumsum() / (hits + misses).cumsum()).sum() / hits.sum()) if hits.any() else np.nan


def _by_falling_score(score: np.ndarray, positive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Positives and negatives at each distinct score."""
    levels, everything = np.unique(-score, return_counts=True)
    hits = np.bincount(np.searchsorted(levels, -score[positive]), minlength=len(levels)).astype(float)
    return hits, everything - hits


def detection_rates(flagged: np.ndarray, targets: np.ndarray, items: int) -> tuple[float, float]:
    """Targets flagged over targets, and other items flagged over all items (Hsu, Chung and Liu)."""
    return average(flagged[targets]), float(flagged.sum() - flagged[targets].sum()) / items
