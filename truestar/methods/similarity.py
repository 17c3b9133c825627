"""Each user's likeness to their nearest neighbours, one user at a time: memory stays linear in users."""

from typing import NamedTuple

import numpy as np

from truestar.kernel.compiled import compiled
from truestar.methods.graph import Graph
from truestar.methods.quantiles import neighbours
from truestar.settings.methods import TrustedUsers

_SUMS = np.dtype([("product", "f8"), ("own", "f8"), ("other", "f8"), ("common", "i8")])


class _Edges(NamedTuple):
    """Ratings grouped by one side: the far end of each, and its value less its author's mean."""

    bounds: np.ndarray
    far: np.ndarray
    centred: np.ndarray


def neighbour_similarity(graph: Graph, rules: TrustedUsers, overlap: int) -> np.ndarray:
    """Mean Pearson correlation with the nearest users, each scaled down if fewer than `overlap` items are shared."""
    users, items = graph.users, graph.items
    varies = users.deviation(graph.value) > 0
    centred = (graph.value - users.mean(graph.value)[users.of]) * varies[users.of]
    by_user, by_item = (
        _Edges(near.groups.bounds, far.of[near.groups.rows], centred[near.groups.rows])
        for near, far in ((users, items), (items, users))
    )
    sums = np.zeros(users.size, _SUMS)
    return _nearest(by_user, by_item, sums, rules.neighbours, overlap, rules.raters_compared)


@compiled
def _nearest(by_user: _Edges, by_item: _Edges, sums: np.ndarray, k: int, overlap: int, compared: int) -> np.ndarray:
    result, met, similarity = np.zeros(len(sums)), np.empty(len(sums), np.int64), np.empty(len(sums))
    for user in range(len(sums)):
        count = _meet(user, by_user, by_item, compared, sums, met)
        for position in range(count):
            pair = sums[met[position]]
            lengths = np.sqrt(pair.own * pair.other)
            similarity[position] = pair.product / lengths * min(1.0, pair.common / overlap) if lengths else 0.0
            pair.product = pair.own = pair.other = pair.common = 0
        farther = max(0, count - k)
        if farther:
            neighbours(similarity[:count], float(farther))
        result[user] = similarity[farther:count].sum() / k
    return result


@compiled
def _meet(user: int, by_user: _Edges, by_item: _Edges, compared: int, sums: np.ndarray, met: np.ndarray) -> int:
    """Add up Pearson's sums with everyone who shares an item with `user`; list them in `met`, and count them."""
    count = 0
    for edge in range(by_user.bounds[user], by_user.bounds[user + 1]):
        item, own = by_user.far[edge], by_user.centred[edge]
        end = by_item.bounds[item + 1]
        for shared in range(max(by_item.bounds[item], end - compared), end):
            other, theirs = by_item.far[shared], by_item.centred[shared]
            if other == user:
                continue
            pair = sums[other]
            if not pair.common:
                met[count] = other
                count += 1
            pair.product += own * theirs
            pair.own += own * own
            pair.other += theirs * theirs
            pair.common += 1
    return count
