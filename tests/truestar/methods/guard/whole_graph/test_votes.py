from dataclasses import replace

import numpy as np
import pytest

from tests.truestar.methods.guard.whole_graph.sites import Site, findings_of

pytestmark = pytest.mark.slow

TARGET = 0


@pytest.fixture
def site():
    site = Site()
    site.read_reviews()
    return site


def assert_only_the_work_is_void(site, found):
    assert not found.vote_weight[site.vote_work].any()
    assert found.vote_weight[~site.vote_work].mean() > 0.99


def test_honest_votes_count_in_full(site):
    found = site.analyse()
    assert found.vote_weight.mean() > 0.999
    assert not found.ring.any()


@pytest.mark.parametrize("vote", [5, 4])
def test_a_ring_that_boosts_its_own_reviews_fails_and_those_reviews_are_its_work(site, vote):
    crew = site.accounts(8)
    site.browse(crew, 20)
    site.rate(crew, [TARGET], [5], work=True)
    site.vote(crew, site.work, vote)
    found = site.analyse()
    assert_only_the_work_is_void(site, found)
    np.testing.assert_array_equal(np.flatnonzero(found.ring), crew)
    np.testing.assert_array_equal(found.lockstep, site.work)


@pytest.mark.parametrize("vote", [0, 2, 3])
def test_a_ring_that_buries_honest_reviews_fails_and_their_authors_are_unharmed(site, vote):
    crew, ratings = site.accounts(8), site.log.ratings
    site.vote(crew, (ratings.item == TARGET) & (ratings.value <= 3), vote)
    found = site.analyse()
    assert_only_the_work_is_void(site, found)
    np.testing.assert_array_equal(np.flatnonzero(found.ring), crew)
    assert not found.lockstep.any()


@pytest.mark.parametrize("vote", [5, 4, 0])
def test_puppets_that_follow_one_author_across_items_fail(site, vote):
    author = site.accounts(1)
    site.browse(author, 8)
    site.vote(site.accounts(6), site.log.ratings.user == author, vote)
    found = site.analyse()
    assert_only_the_work_is_void(site, found)
    assert found.ring[author] == 0


def test_three_accounts_that_trade_top_votes_are_told_by_their_vectors(site):
    trio = site.accounts(3)
    site.browse(trio, 6)
    site.vote(trio, np.isin(site.log.ratings.user, trio), 5)
    found = site.analyse()
    assert_only_the_work_is_void(site, found)
    assert not found.ring.any()


def test_throwaway_accounts_on_one_review_share_one_vote(site):
    site.vote(site.accounts(30), np.arange(len(site.work)) == 5, 0)
    assert site.analyse().vote_weight[site.vote_work].sum() == pytest.approx(1)


def test_where_every_voter_votes_once_each_counts_in_full():
    site = Site()
    for review in (5, 6):
        site.vote(site.accounts(60), np.arange(len(site.work)) == review, 5)
    assert (site.analyse().vote_weight == 1).all()


def test_a_members_votes_outside_the_ring_count_for_little(site):
    crew = site.accounts(8)
    site.rate(crew, np.arange(10), [1])
    site.vote(crew[:1], np.arange(len(site.work)) == 5, 4)
    assert site.analyse().vote_weight[site.vote_work] == pytest.approx([0.1])


def test_votes_may_come_before_any_rating(site):
    found = findings_of(replace(site.log, ratings=site.log.ratings.take(np.arange(0))))
    assert found.vote_weight.mean() > 0.999
    assert (found.conduct == 1).all()
