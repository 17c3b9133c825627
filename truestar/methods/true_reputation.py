"""True-Reputation (Oh, Kim, Park and Zhou 2015), as Gal and Faiterberg (2018) state it.

A rating's confidence is its author's activity and objectivity, times its consensus with the author's other ratings.
Confidences and reputations are computed from each other until the reputations stand still.
"""

from typing import NamedTuple

import numpy as np

from truestar.events.log import Log
from truestar.kernel.compiled import compiled, lean
from truestar.methods.averages import cosine_distance, ratio, sigmoid
from truestar.methods.estimates import Estimate, Weighing
from truestar.methods.graph import Graph
from truestar.methods.quantiles import neighbours, percentiles
from truestar.settings import Settings
from truestar.settings.methods import TrueReputation

# Consensus inside a user's box, within half, one and one and a half box widths of it, and beyond (eq. 6).
_CONSENSUS = (1.0, 0.9, 0.7, 0.5, 0.0)
_ROUNDING = 1e-9  # Standard deviations. Nearer than this, a rating differs from the reputation by rounding alone.


class _Rated(NamedTuple):
    """Ratings grouped by user, so that the kernels read straight through, and each item's standard deviation."""

    bounds: np.ndarray
    item: np.ndarray
    value: np.ndarray
    spread: np.ndarray


class Confidence(NamedTuple):
    weight: np.ndarray  # per rating
    trust: np.ndarray  # per user of the graph
    converged: bool


def estimate(log: Log, settings: Settings) -> Estimate:
    graph = Graph(log)
    weight, trust, converged = confidence(graph, settings.true_reputation)
    return Estimate.of(log, weight, graph.users.by_code(trust), converged)


def confidence(
    graph: Graph, rules: TrueReputation, seniority: np.ndarray | float = 1.0, *, as_run: bool = False
) -> Confidence:
    """Iterate to the fixed point, or to the cap: on some logs the reputations cycle for ever.

    `as_run` repeats two accidents of the authors' program, which their printed figures depend on: NumPy's rounding
    errors count as distances, and an item whose ratings all lose their confidence drops to 0.
    """
    users, items = graph.users, graph.items
    rows, bounds = users.groups
    rated = _Rated(bounds, items.of[rows], graph.value[rows], items.deviation(graph.value))
    standing = _activity(users.count, rules) * seniority
    reputation = _numpy_means(graph) if as_run else items.mean(graph.value)
    unsupported, rounding = (0.0, 0.0) if as_run else (reputation, _ROUNDING)
    distance, grouped = np.empty(len(rows)), np.empty(len(rows))
    for _ in range(rules.max_iterations):
        trust = standing * sigmoid(_objectivity(rated, reputation, rounding, distance), rules.objectivity_slope)
        _weigh(distance, bounds, trust, grouped)
        previous = reputation
        reputation = ratio(
            np.bincount(rated.item, grouped * rated.value), np.bincount(rated.item, grouped), unsupported
        )
        if converged := cosine_distance(previous, reputation) < rules.tolerance:
            break
    weight = np.empty(len(rows))
    weight[rows] = grouped
    return Confidence(_cut_off(graph, weight, rules), trust, converged)


def _numpy_means(graph: Graph) -> np.ndarray:
    rows, bounds = graph.items.groups
    return np.array([values.mean() for values in np.split(graph.value[rows], bounds[1:-1])])


def _activity(count: np.ndarray, rules: TrueReputation) -> np.ndarray:
    usual = np.sort(count)[: max(1, len(count) - int(len(count) * rules.busiest_left_out))]
    return sigmoid(count, rules.activity_slope, usual.mean())


def _cut_off(graph: Graph, weight: np.ndarray, rules: TrueReputation) -> np.ndarray:
    if rules.cutoff == "constant":
        return weight * (weight >= rules.cutoff_level)
    if rules.cutoff == "percentile":
        return weight * (weight >= percentiles(weight, *graph.items.groups, rules.cutoff_level)[graph.items.of])
    return weight


@compiled
def _objectivity(rated: _Rated, reputation: np.ndarray, rounding: float, out: np.ndarray) -> np.ndarray:
    """Each rating's distance from its item's reputation, into `out` (eq. 3), and each user's mean of them (eq. 4)."""
    for row, item in enumerate(rated.item):
        distance = abs(rated.value[row] - reputation[item]) / rated.spread[item] if rated.spread[item] else 0.0
        out[row] = distance if distance > rounding else 0.0
    average = np.empty(len(rated.bounds) - 1)
    for user in range(len(average)):
        average[user] = out[rated.bounds[user] : rated.bounds[user + 1]].mean()
    return average


@lean
def _weigh(distance: np.ndarray, bounds: np.ndarray, trust: np.ndarray, weight: np.ndarray) -> None:
    for user in range(len(trust)):
        own, out = distance[bounds[user] : bounds[user + 1]], weight[bounds[user] : bounds[user + 1]]
        for row in range(len(own)):
            out[row] = own[row]  # Scratch space, which finding the quartiles reorders.
        first, third = _quartile(out, 0.25), _quartile(out, 0.75)
        for row in range(len(own)):
            out[row] = trust[user] * _consensus(own[row], first, third)


@lean
def _quartile(values: np.ndarray, share: float) -> float:
    below, above = neighbours(values, share * (len(values) - 1))
    return (below + above) / 2


@lean
def _consensus(distance: float, first: float, third: float) -> float:
    score = _CONSENSUS[0]
    for fence in range(len(_CONSENSUS) - 1):
        reach = (third - first) * fence / 2
        score = _CONSENSUS[fence + 1] if (distance > third + reach) | (distance < first - reach) else score
    return score


METHOD = Weighing(estimate)
