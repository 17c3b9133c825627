from dataclasses import replace

import numpy as np
import pytest

from tests.truestar.methods.logs import START, log_of, random_rows
from truestar.errors import TruestarError
from truestar.lab.forecast import held_out
from truestar.lab.papers.data import movielens
from truestar.prediction.factorisation import factorise
from truestar.prediction.ltsmf import trimmed_weights
from truestar.prediction.pca import selected_weights
from truestar.scale import Scale
from truestar.settings import Settings
from truestar.settings.methods import Prediction

ROWS = random_rows()
LOG = log_of(ROWS)
RULES = Prediction(rank=3, penalty=2)
EVERY_PAIR = [grid.ravel() for grid in np.meshgrid(range(len(LOG.users)), range(len(LOG.items)))]


def test_the_fit_is_a_stationary_point_of_the_weighted_cost():
    user, item, value, _ = LOG.ratings
    weight = np.random.default_rng(0).uniform(0.1, 2, len(value))
    weight /= weight.mean()
    model = factorise(LOG, replace(RULES, sweeps=1000), weight)
    error = weight * (value - model.mean - (model.users[user] * model.items[item]).sum(axis=1))
    penalty = np.array([RULES.bias_penalty] * 2 + [RULES.penalty] * RULES.rank)
    for own, other, codes, others, fixed in (
        (model.users, model.items, user, item, 1),
        (model.items, model.users, item, user, 0),
    ):
        gradient = penalty * own
        np.subtract.at(gradient, codes, error[:, None] * other[others])
        assert np.abs(np.delete(gradient, fixed, axis=1)).max() < 1e-3
    assert np.abs(model.users[:, 2:]).max() > 0.1


def test_a_rating_of_weight_zero_has_no_effect():
    weight = (np.arange(len(ROWS)) % 4 > 0).astype(float)
    forged = replace(LOG, ratings=LOG.ratings._replace(value=np.where(weight, LOG.ratings.value, 5)))
    assert factorise(forged, RULES, weight).predict(*EVERY_PAIR) == pytest.approx(
        factorise(LOG, RULES, weight).predict(*EVERY_PAIR)
    )


def test_predictions_follow_the_scale():
    wide = replace(LOG, ratings=LOG.ratings._replace(value=LOG.ratings.value * 25 - 25), scale=Scale(0, 100))
    assert factorise(wide, RULES).predict(*EVERY_PAIR) == pytest.approx(
        factorise(LOG, RULES).predict(*EVERY_PAIR) * 25 - 25
    )


def test_top_lists_rank_the_unrated_items():
    model, users = factorise(LOG, RULES), np.arange(len(LOG.users))
    for user, top in zip(users, model.top(LOG, users, 5), strict=True):
        unrated = set(range(len(LOG.items))) - set(LOG.ratings.item[LOG.ratings.user == user])
        best = sorted(unrated, key=lambda item: -model.users[user] @ model.items[item])[:5]
        assert top.tolist() == best + [-1] * (5 - len(best))


def test_nothing_to_fit_is_an_error():
    with pytest.raises(TruestarError, match="no rating"):
        factorise(LOG, RULES, np.zeros(len(ROWS)))


def test_ltsmf_drops_a_tenth_and_the_outlier_first():
    log = log_of([(f"u{number}", "x", 5 if number == 7 else 2, START + number) for number in range(10)])
    assert trimmed_weights(log, RULES).tolist() == [1] * 7 + [0, 1, 1]


def test_pca_drops_the_extremes_of_users_who_share_no_taste():
    rng = np.random.default_rng(0)
    taste = np.outer(rng.choice([-1, 1], 90), rng.choice([-2, 2], 40)) + 3
    rows = [(f"u{user}", f"i{item}", int(value), START) for (user, item), value in np.ndenumerate(taste)]
    rows += [(f"shill{user}", f"i{item}", int(rng.integers(1, 6)), START) for user in range(10) for item in range(40)]
    expected = [not (user.startswith("shill") and value in (1, 5)) for user, _, value, _ in rows]
    assert selected_weights(log_of(rows), Prediction(components=1)).tolist() == expected


def test_movielens_is_predicted_better_than_by_biases_alone(data):
    log = movielens(data, Settings())
    test = held_out(log, 0)
    unseen = log.ratings.take(test)
    factors, biases = (
        np.abs(
            factorise(log, Prediction(rank=rank), 1.0 - test).predict(unseen.user, unseen.item) - unseen.value
        ).mean()
        for rank in (20, 0)
    )
    assert test.mean() == pytest.approx(0.1, abs=0.005)
    assert factors < min(0.73, biases - 0.02)
