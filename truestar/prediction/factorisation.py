"""Weighted matrix factorisation with biases.

It minimises Σ w (r - μ - b_user - b_item - p·q)² + λ(‖P‖² + ‖Q‖²) + λ_b‖b‖² by coordinate descent, which has no
learning rate for uneven weights to upset. Plain factorisation weighs every rating 1; a held rating weighs 0.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from truestar.errors import TruestarError
from truestar.events.log import Log
from truestar.kernel.compiled import lean
from truestar.methods.graph import Graph, Side
from truestar.scale import FIVE_STARS, Scale
from truestar.settings.methods import Prediction

_USER_BIAS, _ITEM_BIAS, _BIASES = 0, 1, 2  # A bias is a factor whose other side is fixed at 1.
_FIRST_SPREAD = 0.1  # Of the random item factors that the descent starts from.
_SCORES_AT_ONCE = 2_000_000  # Bounds the memory of top lists.


@dataclass(frozen=True)
class Model:
    """Factors by the log's codes. A user or item with no rating is predicted from the other's bias."""

    users: np.ndarray  # a row per user
    items: np.ndarray  # a row per item, in the scale's units
    mean: float
    scale: Scale

    def predict(self, user: np.ndarray, item: np.ndarray) -> np.ndarray:
        raw = np.full(len(user), self.mean)
        for user_factor, item_factor in zip(self.users.T, self.items.T, strict=True):
            raw += user_factor[user] * item_factor[item]
        return np.clip(raw, self.scale.low, self.scale.high)

    def top(self, log: Log, users: np.ndarray, count: int) -> np.ndarray:
        """For each user, a row of the best items that others have rated and they have not; -1 where those run out."""
        unknown = np.bincount(log.ratings.item, minlength=len(self.items)) == 0
        count, block = min(count, len(self.items)), max(1, _SCORES_AT_ONCE // len(self.items))
        lists = []
        for some in np.split(users, range(block, len(users), block)):
            row = np.full(len(self.users), -1)
            row[some] = np.arange(len(some))
            scores = np.where(unknown, -np.inf, self.users[some] @ self.items.T)
            theirs = row[log.ratings.user] >= 0
            scores[row[log.ratings.user[theirs]], log.ratings.item[theirs]] = -np.inf
            best = np.argpartition(-scores, count - 1, axis=1)[:, :count]
            best = np.take_along_axis(best, np.argsort(-np.take_along_axis(scores, best, 1), kind="stable"), 1)
            lists.append(np.where(np.take_along_axis(scores, best, 1) > -np.inf, best, -1))
        return np.concatenate(lists)


class _Cells(NamedTuple):
    """The ratings, grouped by user."""

    bounds: np.ndarray
    item: np.ndarray
    weight: np.ndarray
    residual: np.ndarray


def factorise(log: Log, rules: Prediction, weight: np.ndarray | None = None, seed: int = 0) -> Model:
    """Fit a settled log. Only the ratios of the weights matter."""
    weight = np.ones(len(log.ratings.value)) if weight is None else weight
    if not weight.any():
        raise TruestarError("there is no rating to predict from")
    graph, star = Graph(log), log.scale.span / FIVE_STARS.span
    mean = float(np.average(graph.value, weights=weight))
    rows, bounds = graph.users.groups
    weight = weight / weight[weight > 0].mean()
    cells = _Cells(bounds, graph.items.of[rows].astype(np.uint32), weight[rows], (graph.value[rows] - mean) / star)

    users = np.zeros((_BIASES + rules.rank, graph.users.size))
    items = np.random.default_rng(seed).normal(0, _FIRST_SPREAD, (graph.items.size, len(users))).T.copy()
    users[_ITEM_BIAS], items[_ITEM_BIAS], items[_USER_BIAS] = 1, 0, 1
    sums = np.empty((graph.items.size, 2))
    for _ in range(rules.sweeps):
        for factor in (_ITEM_BIAS, _USER_BIAS, *range(_BIASES, len(users))):
            penalty = rules.bias_penalty if factor < _BIASES else rules.penalty
            _refit(cells, users[factor], items[factor], penalty, factor != _ITEM_BIAS, factor != _USER_BIAS, sums)
    return Model(
        _by_code(graph.users, users, _ITEM_BIAS), _by_code(graph.items, items, _USER_BIAS) * star, mean, log.scale
    )


def _by_code(side: Side, factors: np.ndarray, fixed: int) -> np.ndarray:
    return np.column_stack([side.by_code(values, factor == fixed) for factor, values in enumerate(factors)])


@lean
def _refit(
    cells: _Cells, p: np.ndarray, q: np.ndarray, penalty: float, free_p: bool, free_q: bool, sums: np.ndarray
) -> None:
    """Take one factor out of the residuals, solve for its user side and then its item side, and put it back."""
    for item in range(len(q)):
        sums[item, 0], sums[item, 1] = 0.0, penalty
    for user in range(len(p)):
        own = range(np.uint64(cells.bounds[user]), np.uint64(cells.bounds[user + 1]))
        factor, pull, stiffness = p[user], 0.0, penalty
        for row in own:
            other = q[cells.item[row]]
            cells.residual[row] += factor * other
            pull += cells.weight[row] * other * cells.residual[row]
            stiffness += cells.weight[row] * other * other
        if free_p:
            p[user] = factor = pull / stiffness
        for row in own:
            sums[cells.item[row], 0] += cells.weight[row] * factor * cells.residual[row]
            sums[cells.item[row], 1] += cells.weight[row] * factor * factor
    if free_q:
        for item in range(len(q)):
            q[item] = sums[item, 0] / sums[item, 1]
    for user in range(len(p)):
        for row in range(np.uint64(cells.bounds[user]), np.uint64(cells.bounds[user + 1])):
            cells.residual[row] -= p[user] * q[cells.item[row]]
