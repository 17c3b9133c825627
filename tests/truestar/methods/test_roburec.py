import pytest

import truestar
from tests.truestar.methods import oracles
from tests.truestar.methods.logs import START, log_of, random_rows, tuned
from truestar.logs import read_log
from truestar.methods.roburec_dynamics import fuzzy_number
from truestar.settings import Settings

ROWS = random_rows(users=150, items=25, ratings=2000)
CUT_OFF = ROWS[500][3]


def held_by(log, **values):
    ratings = truestar.replay(log, tuned("roburec", **values), method="roburec").ratings
    return set(ratings.filter(status="held").select("user", "item").rows())


def one_item(values):
    return log_of([(f"u{number}", "x", value, START + number) for number, value in enumerate(values)])


@pytest.mark.parametrize("dynamic_alpha", ["fixed", "global", "local"])
@pytest.mark.parametrize("dynamic_c_max", ["fixed", "global", "fuzzy"])
def test_holds_what_the_thesis_holds(dynamic_c_max, dynamic_alpha):
    controls = {"dynamic_c_max": dynamic_c_max, "dynamic_alpha": dynamic_alpha}
    expected = oracles.roburec(ROWS, CUT_OFF, **controls)
    assert held_by(log_of(ROWS), cut_off=CUT_OFF, **controls) == expected
    assert (expected == oracles.roburec(ROWS, CUT_OFF)) == (dynamic_c_max == dynamic_alpha == "fixed")


def test_c_min_can_follow_from_c_max():
    assert held_by(log_of(ROWS), cut_off=CUT_OFF, derive_c_min=True) == oracles.roburec(ROWS, CUT_OFF, c_min=0.4)


def test_a_push_is_held_once_trust_reaches_its_ceiling():
    # Agreement 3 starts Trust at 1.2, and three steps of 1.2 pass 2.
    assert held_by(one_item([3] * 4 + [5] * 5), warm_up=4) == {("u7", "x"), ("u8", "x")}


def test_an_item_first_rated_after_the_cut_off_warms_up():
    assert held_by(one_item([3] * 4 + [5] * 4), warm_up=4, cut_off=START - 1) == {("u7", "x")}


def test_dynamic_alpha_keeps_trust_positive_on_an_item_with_no_spread():
    settings = tuned("roburec", warm_up=4, dynamic_alpha="local")
    assert truestar.replay(one_item([5] * 4 + [1] * 9), settings, method="roburec").items["trust"][0] > 0


def test_fuzzy_rules_give_the_worked_example():
    assert fuzzy_number(-0.65, 0.2) == pytest.approx(0.513, abs=0.01)


def test_rejects_about_an_eighth_of_later_movielens_ratings(data):
    log = read_log(data / "ml-100k/u.data", Settings()).log
    cut_off = float(log.ratings.time[50_000])
    ratings = truestar.replay(log, tuned("roburec", cut_off=cut_off), method="roburec").ratings
    early = ratings["time"] <= cut_off
    later = ratings.filter(~early & ratings["item"].is_in(ratings.filter(early)["item"].implode()))
    assert (later["status"] == "held").mean() == pytest.approx(0.12, abs=0.01)
