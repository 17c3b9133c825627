import numpy as np
import pytest

from tests.truestar.methods.guard.whole_graph.sites import Site

pytestmark = pytest.mark.slow

NEUTRAL = 2.5


def site_with_author(reviews=12, honest_votes=3_000):
    """Nine reviews in ten have no votes, and the author's have none."""
    site = Site()
    if honest_votes:
        site.read_reviews(honest_votes)
    author = site.accounts(1)
    site.browse(author, reviews)
    return site, site.log.ratings.user == author


def some_of(site, reviews, count):
    return np.isin(np.arange(len(reviews)), site.rng.choice(np.flatnonzero(reviews), count, replace=False))


def mean_quality(site, found, reviews):
    votes, own = site.log.votes, site.log.ratings.take(reviews)
    weights = found.vote_weight * ((votes.author == own.user[:, None]) & (votes.item == own.item[:, None]))
    return ((NEUTRAL + weights @ votes.value) / (1 + weights.sum(axis=1))).mean()


@pytest.mark.parametrize(
    ("accounts", "vote", "honest_votes"), [(3, 0, 3_000), (3, 5, 3_000), (3, 2, 0), (3, 4, 0), (1, 0, 0), (1, 5, 3_000)]
)
def test_a_few_accounts_cannot_move_an_author(accounts, vote, honest_votes):
    site, reviews = site_with_author(honest_votes=honest_votes)
    site.vote(site.accounts(accounts), reviews, vote)
    assert mean_quality(site, site.analyse(), reviews) == pytest.approx(NEUTRAL, abs=0.05)


@pytest.mark.parametrize(("vote", "cover"), [(0, 0), (0, 4), (5, 4)])
@pytest.mark.parametrize(("accounts", "most_moved"), [(3, 0.15), (5, 0.5)])
def test_cover_votes_and_taking_turns_do_not_hide_them(accounts, most_moved, vote, cover):
    site, reviews = site_with_author(20)
    for account in site.accounts(accounts):
        site.vote([account], some_of(site, reviews, 8), vote)
        site.vote([account], some_of(site, ~reviews, 200), cover, work=False)
    assert mean_quality(site, site.analyse(), reviews) == pytest.approx(NEUTRAL, abs=most_moved)


def test_they_cannot_outvote_an_authors_other_readers():
    site, reviews = site_with_author()
    for reader in site.regulars[:12]:
        site.vote([reader], some_of(site, reviews, 2), 4, work=False)
    before = mean_quality(site, site.analyse(), reviews)
    site.vote(site.regulars[-3:], reviews, 0)
    assert mean_quality(site, site.analyse(), reviews) == pytest.approx(before, abs=0.05)


def test_one_crew_gains_nothing_by_going_after_many_authors():
    site = Site()
    authors = site.accounts(10)
    site.browse(authors, 8)
    reviews = np.isin(site.log.ratings.user, authors)
    site.vote(site.accounts(3), reviews, 0)
    assert mean_quality(site, site.analyse(), reviews) == pytest.approx(NEUTRAL, abs=0.1)


@pytest.mark.parametrize("each", [1, 3])
def test_an_author_whom_many_readers_find_unhelpful_loses_quality(each):
    site, reviews = site_with_author(30)
    for reader in site.regulars[::40]:
        site.vote([reader], some_of(site, reviews, each), 1)
    found = site.analyse()
    assert found.vote_weight[site.vote_work].mean() > 0.95
    assert mean_quality(site, found, reviews) < 2.2


def test_a_loyal_reader_keeps_its_conduct_and_its_other_votes():
    site, reviews = site_with_author()
    reader, before = site.regulars[0], site.analyse()
    site.vote([reader], reviews, 5)
    found = site.analyse()
    assert not found.ring.any()
    np.testing.assert_array_equal(found.conduct, before.conduct)
    assert set(found.vote_weight[(site.log.votes.voter == reader) & ~site.vote_work]) == {1}


def test_a_reader_of_everything_follows_nobody():
    site = Site()
    site.vote(site.accounts(1), np.ones(len(site.work), bool), 4)
    assert site.analyse().vote_weight.min() == pytest.approx(1)


def test_where_regular_readers_cast_most_votes_a_lone_one_is_ordinary():
    site, reviews = site_with_author(honest_votes=0)
    for author in site.regulars[:20]:
        for reader in site.rng.choice(site.regulars[20:], 15, replace=False):
            site.vote([reader], some_of(site, site.log.ratings.user == author, 3), 4, work=False)
    site.vote(site.accounts(1), reviews, 4)
    site.vote(site.accounts(1), reviews, 0)
    usual, hostile = np.split(site.analyse().vote_weight[site.vote_work], 2)
    assert usual.min() > 0.5
    assert hostile.max() < 0.01
