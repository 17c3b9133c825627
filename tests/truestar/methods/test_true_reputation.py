from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import truestar
from tests.truestar.methods import oracles
from tests.truestar.methods.logs import START, by_item, log_of, random_rows, tuned, with_releases
from truestar.events.log import DAY
from truestar.lab.attack_files import read_attack
from truestar.lab.papers.data import movielens
from truestar.lab.papers.true_reputation import distances_as_run, family_attacks
from truestar.methods import estimate
from truestar.methods.quantiles import percentiles
from truestar.settings import Settings

ROWS = random_rows()
RELEASED = {f"i{number}": START - number * 400 * DAY for number in range(28)}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "variant", [{}, {"cutoff": "constant"}, {"cutoff": "percentile"}, {"busiest_left_out": 0.2}], ids=str
)
def test_matches_the_plain_statement(seed, variant):
    rows = random_rows(seed)
    log = log_of(rows)
    found = estimate("true-reputation", log, tuned("true_reputation", **variant))
    assert by_item(log, found.reputation) == pytest.approx(oracles.true_reputation(rows, **variant))


@pytest.mark.parametrize("user_age", [False, True])
@pytest.mark.parametrize("item_age", [False, True])
def test_each_age_can_be_switched(user_age, item_age):
    log = with_releases(log_of(ROWS), RELEASED)
    found = estimate("true-reputation-age", log, tuned("true_reputation", user_age=user_age, item_age=item_age))
    expected = oracles.true_reputation(ROWS, user_age=user_age, released=RELEASED if item_age else None)
    assert by_item(log, found.reputation) == pytest.approx(expected)


def test_without_a_catalog_an_item_is_as_old_as_its_first_rating():
    rows = [row for row in ROWS if row[1] > "i2" or row[3] > START + 500 * DAY]
    first = {item: time for _, item, _, time in reversed(rows)}
    log = log_of(rows)
    expected = oracles.true_reputation(rows, user_age=True, released=first)
    assert by_item(log, estimate("true-reputation-age", log, Settings()).reputation) == pytest.approx(expected)


def test_an_early_registration_raises_trust():
    log = log_of(ROWS)
    registered = np.where(np.arange(len(log.users)) == 30, START - 900 * DAY, np.nan)
    trust = [
        estimate("true-reputation-age", each, Settings()).trust for each in (log, replace(log, registered=registered))
    ]
    assert trust[1][30] > 1.5 * trust[0][30]


def test_an_item_that_loses_every_rating_to_the_cut_off_keeps_its_mean():
    log = log_of([("a", "x", 2, 1), ("b", "x", 5, 2)])
    found = estimate("true-reputation", log, tuned("true_reputation", cutoff="constant", cutoff_level=1))
    assert (found.weight.tolist(), found.reputation.tolist()) == ([0, 0], [3.5])


@given(st.lists(st.sampled_from([0.0, 1.0, 2.5]) | st.floats(0, 9), min_size=1, max_size=200), st.floats(0, 1))
def test_percentiles_are_numpys(values, share):
    rows, bounds = np.arange(len(values), dtype=np.int32), np.array([0, len(values)], np.int32)
    assert percentiles(np.array(values), rows, bounds, share)[0] == pytest.approx(np.quantile(values, share))


@pytest.mark.parametrize(
    ("method", "column"), [("true-reputation", "true_reputation"), ("true-reputation-age", "true_reputation_item_age")]
)
def test_replay_matches_the_authors_program(data, method, column):
    path = data.parent / "reference" / "true-reputation-ml-100k.csv"
    if not path.is_file():
        pytest.skip("needs the output of Gal and Faiterberg's program beside the data")
    items = truestar.replay(movielens(data, Settings()), tuned("true_reputation", user_age=False), method=method).items
    both = items.join(pl.read_csv(path, schema_overrides={"item": pl.String}), on="item")
    assert len(both) == 1682
    assert (both["reputation"] - both[column]).abs().max() < 1e-4


@pytest.mark.parametrize(
    ("family", "averages"),
    [
        ("Average_Nuke_100", [4.702, 7.742, 4.893]),
        ("Average_Push_50", [2.574, 4.766, 3.247]),
        ("Target_Nuke_2", [15.667, 5.834, 4.135]),
        ("Target_Push_32", [10.639, 0.699, 1.280]),
    ],
)
def test_the_authors_averages_are_reproduced(data, family, averages):
    clean = movielens(data, Settings())
    found = distances_as_run(clean, family_attacks(clean, data, family, Settings()), Settings())
    assert found * 1e5 == pytest.approx(averages, rel=0.01)


def test_a_cycling_iteration_is_stopped_and_reported(data):
    clean = movielens(data, Settings())
    attacked = read_attack(clean, data / "ml-100k-attacks/LoveHate_Push_50_15.csv", Settings()).log
    assert estimate("true-reputation", clean, Settings()).converged
    with pytest.warns(UserWarning, match="did not converge"):
        truestar.replay(attacked, method="true-reputation")
