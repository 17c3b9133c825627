import numpy as np
import pytest

from benchmarks import detection
from truestar import replay
from truestar.lab.attack_setup import Campaign
from truestar.lab.campaigns import mount
from truestar.lab.papers.data import ciaodvd
from truestar.lab.vote_attack import VoteAttack

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def movielens(data):
    return detection.clean_log(data, "ml-100k")


@pytest.mark.parametrize(("name", "least"), [("bitcoin-otc", 0.85), ("amazon-spammers", 0.80)])
def test_trust_ranks_real_abuse_better_than_a_count_of_ratings(data, name, least):
    by_trust, by_count = detection.trust_auc(data, name)
    assert by_trust >= least > by_count


def test_more_ratings_mean_more_trust_where_most_accounts_rate_once(data):
    users = replay(detection.clean_log(data, "ciaodvd")).users
    band = np.digitize(users["ratings"], [2, 4, 16])
    assert (np.diff([users["trust"].filter(band == k).median() for k in range(4)]) > 0.05).all()


@pytest.mark.parametrize("name", detection.CLEAN_LOGS)
def test_clean_logs_have_next_to_no_lockstep(data, name):
    log = detection.clean_log(data, name)
    marked = detection.lockstep_of(log)
    known = np.flatnonzero(np.bincount(log.ratings.item) >= 20)
    assert marked.mean() < 0.001
    assert np.isin(known, log.ratings.item[marked]).mean() < 0.005


def test_the_fans_of_a_film_series_are_no_ring(data):
    assert not replay(data / "movietweetings" / "ratings.csv").users["ring"].sum()


@pytest.mark.parametrize("name", ["Target_Push_32_05", "Target_Nuke_2_30", "Average_Push_100_05", "Popular_Nuke_50_10"])
def test_published_attacks_are_found(data, movielens, name):
    attack = detection.attack_file(movielens, data / "ml-100k-attacks" / f"{name}.csv")
    found, wronged = detection.found_and_wronged(attack)
    assert found >= 0.9
    assert wronged < 30


@pytest.mark.parametrize("push", [True, False])
def test_aged_accounts_with_honest_histories_are_found(movielens, push):
    found, wronged = detection.found_and_wronged(mount(movielens, Campaign(kind="aged", push=push)))
    assert found >= 0.9
    assert wronged < 30


@pytest.mark.parametrize("plan", [VoteAttack(), VoteAttack(boost=4, bury=1)], ids=["thesis", "quieter, and burying"])
def test_vote_rings_fail_and_authentic_reviews_keep_their_quality(data, plan):
    fake, authentic, on_targets = detection.qualities(ciaodvd(data, detection.SETTINGS), plan)
    assert fake <= 2.6
    assert authentic >= 3.4
    assert on_targets >= 3.1
