"""Each fast part beside its plain statement."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.truestar.engine.streams import STREAMS, run
from truestar import Engine, load_settings
from truestar.kernel.sorting import sort_positions
from truestar.methods.guard.chance import rate_surprise, share_surprise
from truestar.methods.guard.scan import densest_run
from truestar.tables.standing import fill_standings


@given(st.integers(1, 300), st.floats(0, 1), st.floats(0.01, 0.95), st.floats(2, 60))
def test_share_surprise_is_the_beta_binomial_tail(among, part, share, strength):
    count = round(among * part)
    tail = stats.betabinom.pmf(np.arange(count, among + 1), among, share * strength, (1 - share) * strength).sum()
    expected = -math.log(tail) if count > among * share else 0
    assert share_surprise(count, among, share, strength) == pytest.approx(expected, abs=1e-3)


@given(st.integers(1, 500), st.floats(0.01, 100), st.floats(0.5, 10))
def test_rate_surprise_is_a_likelihood_ratio(count, mean, shape):
    fitted, usual = (stats.nbinom.logpmf(count, shape, shape / (shape + m)) for m in (max(count, mean), mean))
    assert rate_surprise(count, mean, shape) == pytest.approx(fitted - usual, abs=1e-6)


@given(st.lists(st.integers(0, 100), min_size=1, max_size=25), st.floats(0.05, 2))
def test_the_densest_run_is_the_best_of_all(times, density):
    clock = np.sort(np.array(times, float))
    runs = itertools.combinations_with_replacement(range(len(clock)), 2)
    surplus = {(a, b): b - a + 1 - density * (clock[b] - clock[a]) for a, b in runs}
    first, last, best = densest_run(clock, density)
    assert best == pytest.approx(max(surplus.values())) == pytest.approx(surplus[first, last])


@given(st.lists(st.integers(0, 9), max_size=70))
def test_the_sort_is_stable(keys):
    order, spare = np.empty((2, len(keys)), np.int64)
    sort_positions(np.array(keys, float), order, spare)
    assert order.tolist() == sorted(range(len(keys)), key=keys.__getitem__)


@given(STREAMS)
def test_standing_is_the_mean_of_two_ranks_among_ratings(events):
    tables = run(events).users.rows()
    users, standings = tables["users"], np.empty(len(tables["users"]))
    fill_standings(tables["population"], users, standings)
    days = np.where(users["activity"] > 0, users["last_rated"] - users["since"], 0) / 86_400
    ranks = []
    for amounts in (np.maximum(users["activity"] - 1, 0), days):
        buckets = np.array([int(amount).bit_length() for amount in amounts])
        per_rating = buckets.repeat(users["activity"])
        ranks.append(
            [
                ((per_rating < own).sum() + (per_rating == own).sum() / 2 + 0.5) / (len(per_rating) + 1)
                for own in buckets
            ]
        )
    np.testing.assert_allclose(standings, 0.1 + 0.9 * np.mean(ranks, axis=0))


@given(st.lists(st.integers(1, 5), min_size=1, max_size=40))
def test_agreement_and_trust_follow_a_cusum_over_a_fading_baseline(stars):
    """One item and only new accounts, so that timing and crowd say nothing, and no review ever runs."""
    engine = Engine(load_settings(overrides={"guard.trigger": 40}))
    baseline, site, odds, campaign = np.zeros(5), np.ones(5), np.ones(2), [0.65, 0.25, 0.1, 0, 0]
    for user, star in enumerate(stars):
        engine.rate(user, "x", star, time=1000 + user)
        usual = (baseline[star - 1] + 3 * site[star - 1] / site.sum()) / (baseline.sum() + 3)
        odds = np.maximum(1, odds * (0.5 + 0.5 * np.array([campaign[5 - star], campaign[star - 1]]) / usual))
        baseline = baseline * 59 / 60 + (np.arange(1, 6) == star)
        site[star - 1] += 1
    item = engine.result().items.row(0, named=True)
    assert item["agreement"] == pytest.approx(np.average(np.arange(1, 6), weights=baseline), abs=1e-4)
    assert item["trust"] == pytest.approx(odds[0] / odds[1], rel=1e-3, abs=1e-6)
