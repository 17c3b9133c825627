"""One set of checks for every method and variant, through the engine."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import truestar
from tests.truestar.methods.logs import START, by_item, log_of, random_rows, random_votes
from truestar.events.log import Log, Ratings
from truestar.methods import Weighing, estimate, method_named
from truestar.scale import FIVE_STARS, Scale
from truestar.settings import METHODS, Settings, with_overrides
from truestar.settings.methods import USER_FEATURES

pytestmark = pytest.mark.filterwarnings("ignore:.*did not converge", "error::RuntimeWarning")

WHOLE_GRAPH = [name for name in METHODS if isinstance(method_named(name), Weighing)]
VARIANTS = {method: {"method": method} for method in METHODS} | {
    "roburec, dynamic": {
        "method": "roburec",
        "roburec.warm_up": 3,
        "roburec.dynamic_c_max": "fuzzy",
        "roburec.dynamic_alpha": "local",
    },
    "true-reputation, cut": {"method": "true-reputation", "true_reputation.cutoff": "percentile"},
    "trusted-users, all features": {
        "method": "trusted-users",
        "trusted_users.features": USER_FEATURES,
        "trusted_users.weighted": True,
    },
    "review-quality, naive": {"method": "review-quality", "review_quality.robust": False},
    "detectors": {"method": "mean", "detectors": "beta,spc"},
}
HONEST = random_rows()
BURST = [(f"new{number}", "i3", 1.0, HONEST[700][3] + 60 * number) for number in range(25)]
ROWS = sorted(HONEST + BURST, key=lambda row: row[3])
VOTES = random_votes(ROWS)


@pytest.fixture(params=VARIANTS, scope="module")
def variant(request):
    return with_overrides(Settings(), VARIANTS[request.param])


def tables(log, variant):
    result = truestar.replay(log, variant)
    return result.items, result.users, result.ratings


def assert_same(ours, theirs, **tolerance):
    for one, other in zip(ours, theirs, strict=True):
        assert_frame_equal(one, other, check_row_order=False, check_exact=not tolerance, **tolerance)


@settings(max_examples=15)
@given(
    st.sampled_from([FIVE_STARS, Scale(0, 1), Scale(-10, 10), Scale(0.5, 4), Scale(0, 100)]),
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 3), st.sampled_from([0, 0, 0.3, 0.5, 1, 1])), min_size=1),
    st.booleans(),
)
def test_scores_stay_in_the_scale(variant, scale, draws, timed):
    rows = [
        (f"u{user}", f"i{item}", scale.low + share * scale.span, START + number * timed)
        for number, (user, item, share) in enumerate(draws)
    ]
    items, users, ratings = tables(log_of(rows, scale=scale), variant)
    assert items["reputation"].is_between(scale.low, scale.high).all(ignore_nulls=False)
    for column in (users["trust"], ratings["risk"], ratings["arrival_risk"]):
        assert column.is_between(0, 1).all(ignore_nulls=False)


def test_renaming_ids_changes_nothing(variant):
    log, rng = log_of(ROWS, VOTES), np.random.default_rng(1)
    users, items = (rng.permutation(len(ids)).astype(np.int32) for ids in (log.users, log.items))
    renamed = replace(
        log,
        users=pl.Series([f"person {code}" for code in range(len(users))]),
        items=pl.Series([str(code) for code in range(len(items))]),
        ratings=log.ratings._replace(user=users[log.ratings.user], item=items[log.ratings.item]),
        votes=log.votes._replace(
            voter=users[log.votes.voter], author=users[log.votes.author], item=items[log.votes.item]
        ),
    )
    old = dict(zip([*renamed.users.gather(users), *renamed.items.gather(items)], [*log.users, *log.items], strict=True))
    restored = [frame.with_columns(pl.col("^(user|item)$").replace(old)) for frame in tables(renamed, variant)]
    assert_same(restored, tables(log, variant), abs_tol=1e-4)


def test_a_repeated_event_changes_nothing(variant):
    assert_same(tables(log_of(ROWS + ROWS[::3], VOTES + VOTES[::3]), variant), tables(log_of(ROWS, VOTES), variant))


def test_the_same_seed_gives_the_same_result(variant):
    seeded = replace(variant, seed=7)
    assert_same(tables(log_of(ROWS, VOTES), seeded), tables(log_of(ROWS, VOTES), seeded))


@pytest.mark.parametrize("method", WHOLE_GRAPH)
def test_refinement_brings_the_engine_to_the_methods_answer(method):
    log = log_of(ROWS, VOTES)
    expected = by_item(log, estimate(method, log.settled(), Settings()).reputation)
    assert dict(truestar.replay(log, method=method).items.select("item", "reputation").rows()) == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize("method", WHOLE_GRAPH)
def test_a_log_of_retractions_has_no_reputations(method):
    log = log_of(ROWS)
    emptied = replace(log, ratings=log.ratings._replace(value=np.full(len(ROWS), np.nan))).settled()
    assert np.isnan(estimate(method, emptied, Settings()).reputation).all()


def test_no_method_needs_a_dense_matrix(variant):
    """Users by users, or by items, would take 80 GB here."""
    size, rng = 100_000, np.random.default_rng(0)
    user = np.arange(2 * size, dtype=np.int32) // 2
    ratings = Ratings(
        user, np.roll(user, 1), rng.integers(1, 6, len(user)).astype(float), START + np.arange(2.0 * size)
    )
    ids = pl.Series(np.arange(size)).cast(pl.String)
    assert truestar.replay(Log(ids, ids, ratings, FIVE_STARS), variant).items["reputation"].count() == size
