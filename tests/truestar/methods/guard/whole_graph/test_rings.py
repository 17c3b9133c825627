from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from tests.truestar.methods.guard.whole_graph.sites import DAYS, Site, findings_of
from truestar.events.log import Log, Ratings
from truestar.scale import FIVE_STARS, Scale

pytestmark = pytest.mark.slow

TARGETS = np.arange(10)


def ringed(values=(5,), accounts=40, targets=TARGETS, cover=30, turnout=0.6, **how):
    site = Site()
    crew = site.accounts(accounts)
    if cover:
        site.browse(crew, cover)
    site.rate(crew, targets, values, turnout=turnout, work=True, **how)
    return site, crew


def assert_caught(site, found):
    assert found.lockstep[site.work].mean() > 0.9
    assert site.work[found.lockstep].mean() > 0.95


@pytest.mark.parametrize(
    "plan",
    [
        {},
        {"values": [1]},
        {"values": [4, 5]},
        {"values": [2]},
        {"days": (0, DAYS)},
        {"accounts": 5, "turnout": 1},
        {"accounts": 25, "targets": [0, 1, 2], "turnout": 1},
        {"accounts": 400, "turnout": 0.7},
        {"cover": 0},
    ],
    ids=str,
)
def test_a_rings_work_is_found_and_its_cover_is_not(plan):
    site, crew = ringed(**plan)
    found = site.analyse()
    assert_caught(site, found)
    assert (found.ring[crew] == 1).mean() > 0.9
    assert np.count_nonzero(found.ring[site.regulars]) <= 2


def test_a_ring_that_pushes_some_items_and_nukes_others_is_one_ring():
    site, crew = ringed(targets=TARGETS[:5])
    site.rate(crew, TARGETS[5:], [1], turnout=0.6, work=True)
    found = site.analyse()
    assert_caught(site, found)
    assert found.ring.max() == 1


def test_a_crew_with_two_ratings_each_is_found_across_its_targets():
    site = Site()
    crew = site.accounts(150)
    items = np.concatenate([site.rng.choice(20, 2, replace=False) for _ in crew])
    site.add(np.repeat(crew, 2), items, np.ones(300), (400, 430), work=True)
    assert_caught(site, site.analyse())


def test_rings_are_numbered_in_order_of_first_appearance():
    site, late = ringed(cover=0, accounts=60, days=(500, 520))
    early = site.accounts(8)
    site.rate(early, TARGETS + 20, [1], days=(100, 120))
    ring = site.analyse().ring
    assert (set(ring[early]), set(ring[late]) - {0}) == ({1}, {2})


def test_many_rings_do_not_use_up_the_search():
    site = Site()
    for day in range(0, 600, 20):
        site.rate(site.accounts(6), site.rng.choice(400, 10, replace=False), [1], days=(day, day + 9), work=True)
    assert_caught(site, site.analyse())


def test_a_log_without_times_still_shows_a_ring():
    site, _ = ringed()
    order = site.rng.permutation(len(site.work))
    site.log = replace(site.log, ratings=site.log.ratings.take(order)._replace(time=np.zeros(len(order))))
    site.work = site.work[order]
    assert_caught(site, site.analyse())


def test_ratings_already_held_are_still_marked_as_the_rings():
    site, _ = ringed()
    assert_caught(site, site.analyse(held=site.work))


@pytest.mark.parametrize("seed", range(3))
def test_an_honest_site_has_no_ring(seed):
    assert not Site(seed).analyse().ring.any()


@pytest.mark.parametrize("cover", [0, 30])
def test_raters_shown_one_sign_up_page_are_no_ring_though_some_love_everything(cover):
    site = Site()
    newcomers = site.accounts(300)
    site.rate(newcomers[:270], TARGETS, turnout=0.8)
    site.rate(newcomers[270:], TARGETS, [5], turnout=0.8)
    if cover:
        site.browse(newcomers, cover)
    assert not site.analyse().lockstep.any()


@pytest.mark.parametrize("fans", [12, 40, 200])
@pytest.mark.parametrize("values", [None, (4, 5, 5), (5,)], ids=str)
def test_fans_who_rate_a_good_series_together_are_no_ring(fans, values):
    site = Site()
    series = np.arange(400, 408)
    site.log = replace(site.log, items=pl.concat([site.log.items, pl.Series([f"s{k}" for k in series])]))
    site.merit = np.append(site.merit, np.full(8, 4.5))
    site.rate(site.regulars[::20], series, days=(0, DAYS), turnout=0.5)
    club = site.accounts(fans)
    site.browse(club, 10)
    site.rate(club, series, values, days=(400, 403), turnout=0.9)
    assert not site.analyse().lockstep.any()


def series_beside_a_hit(critics_follow_it):
    """Seven accounts like five mediocre films. The first film is widely rated, and the rest by ten critics each."""
    site = Site()
    series = np.arange(400, 405)
    site.log = replace(site.log, items=pl.concat([site.log.items, pl.Series([f"s{k}" for k in series])]))
    site.merit = np.append(site.merit, np.full(5, 2.9))
    site.rate(site.regulars[::3], series[:1], days=(0, DAYS))
    critics = site.accounts(40)
    site.browse(critics, 10)
    if critics_follow_it:
        site.rate(critics[:20], series[:1], days=(0, DAYS))
    for film, own in zip(series[1:], np.split(critics, 4), strict=True):
        seen_by = site.rng.choice(critics[:20], 10, replace=False) if critics_follow_it else own
        site.rate(seen_by, [film], days=(0, DAYS))
    fans = site.accounts(7)
    site.browse(fans, 10)
    site.rate(fans, series, [4, 5, 5], days=(0, DAYS), work=True)
    return site


def test_fans_of_a_series_that_others_dislike_are_no_ring():
    assert not series_beside_a_hit(critics_follow_it=True).analyse().ring.any()


def test_the_same_ratings_of_films_with_no_audience_in_common_are_a_ring():
    site = series_beside_a_hit(critics_follow_it=False)
    assert_caught(site, site.analyse())


def test_one_dissenting_decoy_does_not_pass_a_rings_targets_off_as_a_series():
    site, _ = ringed(accounts=8, turnout=1)
    site.rate(site.accounts(1), TARGETS, [2])
    assert_caught(site, site.analyse())


@pytest.mark.parametrize("confirmed", [False, True])
def test_the_first_to_complain_are_no_ring_once_later_raters_agree(confirmed):
    site, crew = ringed(values=(1, 2), days=(DAYS, DAYS + 20))
    for item in TARGETS:
        site.rate(site.accounts(20), [item], (1, 2) if confirmed else (3, 4), days=(DAYS + 20, DAYS + 200))
    assert site.analyse().ring[crew].any() != confirmed


def test_three_accounts_are_too_few():
    assert not ringed(accounts=3, targets=np.arange(30), turnout=1)[0].analyse().ring.any()


def test_findings_depend_on_neither_the_codes_nor_the_scale():
    site, crew = ringed()
    site.read_reviews()
    site.vote(crew, site.work, 5)
    log = site.log
    user, item = (site.rng.permutation(len(ids)).astype(np.int32) for ids in (log.users, log.items))
    ratings = Ratings(user[log.ratings.user], item[log.ratings.item], log.ratings.value * 25 - 25, log.ratings.time)
    votes = log.votes._replace(voter=user[log.votes.voter], author=user[log.votes.author], item=item[log.votes.item])
    found, again = findings_of(log), findings_of(replace(log, ratings=ratings, votes=votes, scale=Scale(0, 100)))
    assert found.ring.any()
    for first, second in zip(found, again._replace(ring=again.ring[user], conduct=again.conduct[user]), strict=True):
        np.testing.assert_array_equal(first, second, strict=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("held", [False, True])
@pytest.mark.parametrize(("users", "items"), [(0, 0), (1, 1), (50, 1), (1, 50), (30, 30)])
def test_a_log_in_which_everyone_agrees_shows_nothing(users, items, held):
    user, item = (grid.ravel().astype(np.int32) for grid in np.indices((users, items)))
    ids = pl.Series([str(k) for k in range(51)])
    log = Log(ids, ids, Ratings(user, item, np.full(len(user), 5.0), np.zeros(len(user))), FIVE_STARS)
    found = findings_of(log, np.full(len(user), held))
    assert not found.ring.any()
    assert found.conduct.dtype == np.float32
    assert found.conduct[-1] == 1
    assert (found.conduct.min() < 1) == (held and users > 0)


@pytest.mark.parametrize("values", [[1], [1, 2], [4, 5]])
def test_a_flood_on_one_item_makes_no_ring_of_the_honest_raters_who_agree(values):
    site, crew = ringed(values, accounts=300, targets=[0], cover=2, turnout=1, days=(0, DAYS))
    site.rate(crew[:6], [1], values)
    assert not site.analyse(held=site.work).ring[site.regulars].any()


def test_complainers_are_no_ring_where_those_beside_them_complain_too():
    site, crew = ringed(values=(1,), turnout=1, days=(DAYS, DAYS + 20))
    for item in TARGETS:
        site.rate(site.accounts(150), [item], (4, 5), days=(0, DAYS - 100))
        site.rate(site.accounts(30), [item], (2, 2, 3), days=(DAYS, DAYS + 20))
    assert not site.analyse().ring[crew].any()
