import math

import numpy as np
import pytest

from tests.truestar.methods import oracles
from tests.truestar.methods.logs import by_item, log_of, random_rows, tuned
from truestar.methods import estimate
from truestar.methods.graph import Graph
from truestar.methods.trusted_users import Ranking
from truestar.methods.user_features import FEATURES, Profiles
from truestar.settings.methods import USER_FEATURES, TrustedUsers

ROWS = random_rows()
LOG = log_of(ROWS)
RULES = TrustedUsers(neighbours=5, overlap=8)
EXPECTED = {push: oracles.user_features(ROWS, 5 if push else 1, 5, 8) for push in (True, False)}


def raw(name, push=True):
    return {user: features[name] for user, features in EXPECTED[push].items()}


def test_the_settings_offer_all_fifteen_features():
    assert tuple(FEATURES) == USER_FEATURES and len(FEATURES) == 15


@pytest.mark.parametrize("push", [True, False])
@pytest.mark.parametrize("name", FEATURES)
def test_each_feature_matches_its_formula(name, push):
    graph = Graph(LOG)
    found = FEATURES[name].measure(Profiles(graph, RULES, push))
    assert dict(zip(LOG.users.gather(graph.users.codes), found, strict=True)) == pytest.approx(raw(name, push))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("top", [0.1, 0.7, 1.0])
def test_reputation_comes_from_the_top_raters_by_a_combination(top, weighted):
    first, second = oracles.psi(raw("fmv"), 3), oracles.psi(raw("rdma"), -250)
    trust = {user: first[user] * second[user] for user in first}
    expected = {}
    for item, raters in oracles.profiles(ROWS)[1].items():
        best = sorted(raters, key=trust.get, reverse=True)[: math.ceil(round(top * len(raters), 6))]
        expected[item] = np.average([raters[user] for user in best], weights=[trust[user] ** weighted for user in best])
    settings = tuned("trusted_users", features="fmv,rdma", goal="push", slopes="paper", top=top, weighted=weighted)
    assert by_item(LOG, estimate("trusted-users", LOG, settings).reputation) == pytest.approx(expected)


def test_against_either_goal_a_user_has_the_lower_score():
    push, nuke, either = (
        estimate("trusted-users", LOG, tuned("trusted_users", goal=goal)).trust for goal in ("push", "nuke", "either")
    )
    assert either == pytest.approx(np.minimum(push, nuke))


def test_fitted_slopes_spread_scores_where_the_papers_do_not():
    fitted, paper = (
        estimate("trusted-users", LOG, tuned("trusted_users", features="tmf", slopes=slopes)).trust
        for slopes in ("fitted", "paper")
    )
    assert fitted.std() > 0.15 > 0.02 > paper.std()


def test_raters_tied_for_the_last_place_share_it():
    ranking = Ranking(np.zeros(4, int), np.array([0.5, 0.9, 0.5, 0.1]))
    assert ranking.weights(0.5, weighted=False).tolist() == [0.5, 1, 0.5, 0]
