import numpy as np
import pytest

from tests.truestar.methods.guard.whole_graph.sites import Site
from truestar.errors import TruestarError
from truestar.lab.vote_attack import VoteAttack, attack_votes


@pytest.fixture(scope="module")
def clean():
    site = Site()
    site.read_reviews()
    return site.log


def test_the_attack_has_the_thesis_s_shape(clean):
    attacked = attack_votes(clean, VoteAttack(targets=2, cover_votes=5))
    ratings, votes = attacked.log.ratings, attacked.log.votes
    assert attacked.fake_user.sum() == 8
    assert attacked.fake_rating.sum() == 8 * (2 + 2 + 2)
    assert ratings.value[attacked.fake_review].tolist() == [5] * 16
    assert all(clean.ratings.value[clean.ratings.item == target].mean() < 3 for target in attacked.targets)
    assert votes.value[attacked.fake_user[votes.author]].tolist() == [5] * (8 * 7 * 2)
    assert attacked.fake_vote.sum() == 8 * (7 * 2 + 5)


def test_the_honest_log_is_kept_and_the_whole_is_settled_and_in_order(clean):
    attacked = attack_votes(clean, VoteAttack(bury=0))
    log = attacked.log
    np.testing.assert_array_equal(log.ratings.take(~attacked.fake_rating), clean.ratings)
    np.testing.assert_array_equal(log.votes.take(~attacked.fake_vote), clean.votes)
    np.testing.assert_array_equal(log.settled().ratings, log.ratings)
    np.testing.assert_array_equal(
        log.settled().votes.take(log.settled().votes.voter >= 800), log.votes.take(attacked.fake_vote)
    )
    assert (np.diff(log.ratings.time) >= 0).all()


def test_burying_reaches_every_honest_review_of_the_chosen_target(clean):
    attacked = attack_votes(clean, VoteAttack(chosen=(7,), boost=None, bury=1, cover_votes=0))
    fake = attacked.log.votes.take(attacked.fake_vote)
    assert (set(fake.item), set(fake.value)) == ({7}, {1})
    assert sorted(fake.author) == sorted(np.repeat(clean.ratings.user[clean.ratings.item == 7], 8))


def test_more_targets_than_the_log_has_are_refused(clean):
    with pytest.raises(TruestarError, match="cannot attack 401 targets"):
        attack_votes(clean, VoteAttack(targets=401))
