from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from truestar.lab import metrics

LABELLED = st.lists(st.tuples(st.sampled_from([0.0, 0.2, 0.5, 0.9]), st.booleans()), max_size=30).map(
    lambda rows: [*rows, (0.5, True), (0.2, False)]
)


@given(LABELLED)
def test_auc_counts_ordered_pairs(rows):
    fakes, honest = ([score for score, fake in rows if fake == wanted] for wanted in (True, False))
    expected = np.mean([(a > b) + (a == b) / 2 for a, b in product(fakes, honest)])
    assert metrics.auc(*map(np.array, zip(*rows, strict=True))) == pytest.approx(expected)


@given(LABELLED)
def test_average_precision_is_the_mean_precision_at_each_fake(rows):
    expected = np.mean([np.mean([label for other, label in rows if other >= score]) for score, fake in rows if fake])
    assert metrics.average_precision(*map(np.array, zip(*rows, strict=True))) == pytest.approx(expected)


def test_one_class_has_no_ranking():
    score, nobody = np.array([0.1, 0.2]), np.zeros(2, bool)
    assert np.isnan(
        [metrics.auc(score, nobody), metrics.auc(score, ~nobody), metrics.average_precision(score, nobody)]
    ).all()


def test_change_grows_only_once_the_least_trusted_are_let_in():
    value = np.array([2.0] * 8 + [5, 5])
    changes = metrics.change_by_tenth(np.array([2.0]), np.zeros(10, int), value, np.linspace(1, 0.1, 10))
    assert changes == pytest.approx([0] * 8 + [1 / 6, 0.3])


def test_ft_gives_oh_and_kims_figure_from_their_row():
    activity = np.array([0.1038, 0.0578, 0.0517, 0.0593, 0.0772, 0.0987, 0.1241, 0.1487, 0.1646, 0.1627])
    assert metrics.feature_trustworthiness(activity) == pytest.approx(0.0268, abs=1e-4)


def test_the_false_rate_is_over_all_items():
    assert metrics.detection_rates(np.array([True, False, True, False, False]), np.array([0, 1]), 5) == (0.5, 0.2)
