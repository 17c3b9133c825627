"""The compiled steps of the search, against plain statements of them."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.truestar.methods.logs import log_of, random_rows
from truestar.kernel.grouping import gather, group, renumber, sum_by
from truestar.methods.guard.rings import leads, pairs
from truestar.methods.guard.rings.opinions import STANCES, of_ratings


@given(st.lists(st.integers(0, 6)), st.lists(st.integers(0, 6)))
def test_grouping(keys, wanted):
    array = np.array(keys, np.int32)
    rows = [row for key in wanted for row in range(len(keys)) if keys[row] == key]
    assert gather(group(array, 7), np.array(wanted, np.int32)).tolist() == rows
    assert sum_by(array, array, 7).tolist() == [key * keys.count(key) for key in range(7)]
    first_seen = list(dict.fromkeys(keys))
    assert [part.tolist() for part in renumber(array, 7)] == [list(map(first_seen.index, keys)), first_seen]


@pytest.fixture(params=range(3))
def graph(request):
    return of_ratings(log_of(random_rows(request.param)), np.zeros(900, bool))


def accounts_of(graph):
    pulls = pairs.Pulls(graph.stars, graph.subject, np.zeros(graph.subjects, np.float32))
    return pairs.View(graph.user, graph.by_user, graph.subject, graph.subjects, np.sign(graph.lean), pulls)


def test_each_node_finds_its_most_surprising_neighbour(graph, monkeypatch):
    monkeypatch.setattr(pairs, "MOST_REACH", 4)
    view = accounts_of(graph)
    queues = [
        [2 * graph.user[row] + (view.mark[row] > 0) for row in graph.by_subject.of(subject) if view.mark[row]]
        for subject in range(graph.subjects)
    ]
    degree, met = Counter(node for queue in queues for node in queue), Counter()
    for queue in queues:
        for first, second in combinations(range(len(queue)), 2):
            if second - first <= 4:
                met.update([(queue[first], queue[second]), (queue[second], queue[first])])
    best = np.zeros(2 * graph.users)
    for (node, other), seen in met.items():
        expected = sum(count for pair, count in met.items() if pair[0] == node) * degree[other] / degree.total()
        if seen >= 3 and seen > expected:
            best[node] = max(best[node], seen * math.log(seen / expected) - seen + expected)
    assert best.any()
    np.testing.assert_allclose(pairs.best_partners(view, 1.0)[1], best, rtol=1e-5)


def test_pairs_are_counted_in_full(graph, monkeypatch):
    monkeypatch.setattr(pairs, "LEAD_EVIDENCE", 0.1)
    view = accounts_of(graph)
    found = pairs.unanimous_pairs(view, 1.0)
    assert len(found.first)
    for first, second, met, agreed, pull, _ in zip(*found, strict=True):
        marked = [row for row in graph.by_user.of(first // 2) if view.mark[row] == (-1, 1)[first % 2]]
        theirs = {graph.subject[row]: view.mark[row] for row in graph.by_user.of(second // 2)}
        both = [row for row in marked if graph.subject[row] in theirs]
        alike = [row for row in both if theirs[graph.subject[row]] == (-1, 1)[second % 2]]
        assert (met, agreed, pull) == pytest.approx((len(both), len(alike), abs(graph.stars[alike]).mean()))
        assert agreed >= 0.7 * met


def test_the_best_streak_is_the_best_of_all_stretches(graph):
    found = leads.best_streaks(graph)
    for subject in range(graph.subjects):
        best = 0
        for takes in STANCES[graph.lean[graph.by_subject.of(subject)] + 2].T:
            if 0 < takes.mean() < 0.85:
                total = np.cumsum([0, *np.log(np.where(takes, 0.85 / takes.mean(), 0.15 / (1 - takes.mean())))])
                best = max(best, *(later - earlier for earlier, later in combinations(total, 2)))
        assert found["evidence"][subject] == pytest.approx(best)
