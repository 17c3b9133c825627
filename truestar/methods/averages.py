"""Averages by group, and the sigmoid that the papers normalise with."""

import numpy as np


def means(group: np.ndarray, value: np.ndarray, size: int) -> np.ndarray:
    """Each group's mean, or NaN if it is empty."""
    return ratio(np.bincount(group, value, size), np.bincount(group, minlength=size), np.nan)


def weighted_means(group: np.ndarray, value: np.ndarray, weight: np.ndarray, size: int) -> np.ndarray:
    """Each group's weighted mean, or its plain mean if nothing in it has weight."""
    total = np.bincount(group, weight, size)
    plain = np.nan if total.all() else means(group, value, size)
    return ratio(np.bincount(group, weight * value, size), total, plain)


def ratio(above: np.ndarray, below: np.ndarray, otherwise: np.ndarray | float = 0.0) -> np.ndarray:
    """`above / below`, or `otherwise` where there is nothing to divide by."""
    return np.divide(above, below, out=np.full(np.shape(above), otherwise, float), where=below != 0)


def deviations(group: np.ndarray, value: np.ndarray, size: int) -> np.ndarray:
    """Each group's sample standard deviation: exactly 0 if its values are all equal, or fewer than two."""
    member = np.zeros(size)
    member[group] = value
    shifted = value - member[group]  # The mean of equal fractions need not equal them; this difference is exact.
    squares = np.bincount(group, (shifted - means(group, shifted, size)[group]) ** 2, size)
    return np.sqrt(squares / np.maximum(np.bincount(group, minlength=size) - 1, 1))


def sigmoid(value: np.ndarray, slope: float, midpoint: float | None = None) -> np.ndarray:
    """The papers' Ψ, from 0 to 1. Its midpoint is the values' mean unless given."""
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-slope * (value - (value.mean() if midpoint is None else midpoint))))


def cosine_distance(one: np.ndarray, other: np.ndarray) -> float:
    """One less the cosine of two vectors. Two zero vectors are alike; one alone is unlike anything."""
    if lengths := np.sqrt((one * one).sum() * (other * other).sum()):
        return max(0.0, float(1 - (one * other).sum() / lengths))
    return float(one.any() or other.any())
