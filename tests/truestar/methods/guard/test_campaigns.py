"""What guard must catch, and what it must leave alone."""

import functools

import numpy as np
import polars as pl
import pytest

from tests.truestar.methods.guard.site import DAY, START, Site, log_of, rows
from truestar import Scale, load_settings, replay

TARGETS = range(5)


def scores(result):
    return result.items.filter(pl.col("item").is_in([f"i{item}" for item in TARGETS]))


@functools.cache
def clean():
    return replay(Site().log())


def burst(site, item, star):
    return [site.throwaways(item, [star] * 30, days=2)]


def flood(site, item, star):
    return [site.throwaways(item, [star] * 600, days=5)]


def soft(site, item, star):
    return [site.throwaways(item, site.rng.choice([star, (star + 3) / 2], 30), days=7)]


def drip(site, item, star):
    return [site.throwaways(item, [star] * 40, days=390)]


def before_the_first_rating(site, item, star):
    return [site.throwaways(item, [star] * 150, days=3, start=START - 5 * DAY)]


def in_waves(site, item, star):
    return [site.throwaways(item, [star] * 12, days=1, start=site.middle + wave * 40 * DAY) for wave in range(4)]


def from_both_sides(site, item, star):
    return [site.throwaways(item, site.rng.permutation([star] * 70 + [6 - star] * 20), days=3)]


def hidden_in_a_rush(site, item, star):
    padding = [site.throwaways(item, site.opinions([item] * 40), 2, site.middle + day * DAY) for day in (-2, 2)]
    return [*padding, *burst(site, item, star)]


def hijacked(site, item, star):
    return [site.regular_accounts(item, [star] * 30, days=10)]


def sleepers(site, item, star):
    strike = site.throwaways(item, [star] * 30, days=14)
    return [strike, site.cover(strike["user"], 8, site.rng.permutation(site.times(30 * 8, 600, START)))]


def by_editing_old_ratings(site, item, star):
    own = site.honest[(site.honest["item"] == item) & (site.honest["time"] < site.middle)]
    users = own["user"][own["value"] != star][:25]
    return [rows(users, item, star, site.times(len(users), 2))]


CAMPAIGNS = [
    burst,
    flood,
    soft,
    drip,
    before_the_first_rating,
    in_waves,
    from_both_sides,
    hidden_in_a_rush,
    hijacked,
    sleepers,
    by_editing_old_ratings,
]


@pytest.mark.parametrize("star", [1, 5])
@pytest.mark.parametrize("campaign", CAMPAIGNS)
def test_a_campaign_is_one_case_and_moves_little(campaign, star):
    site = Site()
    result = replay(site.log(*(part for item in TARGETS for part in campaign(site, item, star))))
    before, after = scores(clean()), scores(result)
    left = (after["reputation"] - before["reputation"]).abs().sum() / (after["mean"] - before["mean"]).abs().sum()
    # A held edit still withdraws the rating that it replaced, and a rush has room for a few more honest ratings.
    assert left < (0.3 if campaign in (by_editing_old_ratings, hidden_in_a_rush) else 0.2)
    # Accounts that edit several targets are also a ring, whose later ratings may open a case of their own.
    assert set(after["flags"]) <= ({1, 2} if campaign is by_editing_old_ratings else {1})
    assert result.items["flags"].sum() <= len(TARGETS) + 1
    assert result.ratings.filter(status="held")["reason"].null_count() == 0


def test_a_clean_site_is_left_alone():
    items = clean().items
    assert items["flags"].sum() == items["held"].sum() == 0
    assert (items["reputation"] - items["mean"]).abs().mean() < 0.05


def test_an_honest_rush_is_admitted():
    site = Site()
    result = replay(site.log(*(site.throwaways(item, site.opinions([item] * 110), days=3) for item in range(10))))
    assert result.items["held"].sum() < 0.05 * 1100


@pytest.mark.parametrize("fall", [1, 4])
def test_a_real_decline_is_followed(fall):
    site = Site()
    later = (site.honest["item"] < len(TARGETS)) & (site.honest["time"] > site.middle)
    site.honest["value"][later] = np.maximum(1, site.honest["value"][later] - fall)
    before, after = scores(clean()), scores(replay(site.log()))
    assert (before["reputation"] - after["reputation"]).sum() > 0.85 * (before["mean"] - after["mean"]).sum()


def test_arrival_alone_holds_a_burst_from_its_first_rating_and_its_flag_waits_for_a_moderator():
    site = Site()
    table = site.table(*burst(site, 0, 1))
    result = replay(log_of(table), refine=False)
    (raised,) = result.flags
    assert (raised.state, raised.direction, result.items["flagged"].sum()) == ("raised", "nuke", 1)
    assert raised.time <= table["time"][table["fake"]][7]
    assert "is usual for this item" in raised.reason
    assert (result.ratings["status"] == "held").to_numpy()[table["fake"]].mean() > 0.95


def test_a_case_whose_holds_hardly_move_the_score_ends_by_itself():
    site = Site()
    settings = load_settings(overrides={"guard.material_shift": 0.5})
    result = replay(site.log(*burst(site, 0, 1)), settings, refine=False)
    raised, cleared = result.flags
    assert (raised.state, cleared.state, raised.version < cleared.version) == ("raised", "cleared", True)
    assert result.items["held"].sum() >= 29


def test_arrival_risk_does_not_depend_on_later_events():
    site = Site()
    table = site.table(*burst(site, 0, 1))
    cut = np.flatnonzero(table["fake"])[15]
    whole, part = replay(log_of(table)).ratings, replay(log_of(table[:cut])).ratings
    assert whole["arrival_risk"].head(cut).equals(part["arrival_risk"])
    assert whole.filter(table["fake"])["risk"].min() > whole.filter(~table["fake"])["risk"].quantile(0.99)


def scrambled(table, rng):
    """As a backlog comes through four partitions: each hands over two months at a time."""
    return table[np.lexsort((table["time"], table["user"] % 4, table["time"] // (60 * DAY)))]


def by_day_and_item(table, rng):
    table["time"] = table["time"] // DAY * DAY
    return table[np.lexsort((table["item"], table["time"]))]


def untimed(table, rng):
    table["time"] = 0
    return table[np.argsort(table["item"], kind="stable")]


def with_an_absurd_time(table, rng):
    return np.insert(table, len(table) // 3, rows(1, 0, 1, 2.5e11, False))


@pytest.mark.parametrize("form", [scrambled, by_day_and_item, untimed, with_an_absurd_time])
def test_poor_times_neither_hide_a_campaign_nor_invent_one(form):
    site = Site()
    table = form(site.table(*(part for item in TARGETS for part in burst(site, item, 1))), site.rng)
    result = replay(log_of(table))
    assert scores(result)["held"].min() >= 27
    assert result.items.filter(pl.col("flags") > 0)["item"].to_list() == scores(result)["item"].to_list()


@pytest.mark.parametrize(("low", "high"), [(-10, 10), (0, 1), (0, 100)])
def test_the_scale_makes_no_difference(low, high):
    site = Site()
    table = site.table(*burst(site, 0, 1))
    stars = replay(log_of(table)).items
    table["value"] = low + (table["value"] - 1) / 4 * (high - low)
    other = replay(log_of(table, Scale(low, high))).items
    assert other["held"].equals(stars["held"])
    np.testing.assert_allclose((other["reputation"] - low) / (high - low) * 4 + 1, stars["reputation"], atol=1e-4)


def test_one_item_alone_is_defended_by_its_own_calendar():
    site = Site()
    table = site.table(*burst(site, 0, 1))
    assert 27 <= replay(log_of(table[table["item"] == 0])).items["held"].item() <= 32


def test_a_new_item_is_judged_against_the_site():
    site = Site()
    new = len(site.quality)
    item = replay(site.log(site.throwaways(new, [5] * 40, days=1))).items.filter(item=f"i{new}").row(0, named=True)
    assert item["flagged"]
    assert item["reputation"] == pytest.approx(site.honest["value"].mean(), abs=0.3)


def test_a_site_where_everyone_rates_once_trusts_everyone_alike():
    site = Site()
    site.honest["user"] = np.arange(len(site.honest))
    result = replay(site.log())
    assert result.ratings["weight"].median() == 1
    assert result.items["flags"].sum() == 0


@pytest.mark.parametrize(("count", "seconds_apart", "held"), [(10, 1, 10), (30, 3600, 0)])
def test_one_item_rated_on_the_hour_by_thin_accounts(count, seconds_apart, held):
    """A burst was added. The usual raters at the usual pace have changed their minds."""
    hours = 3600 * (450_000 + np.arange(80))
    honest = rows(np.arange(80), 0, np.resize([4, 5, 4, 3], 80), hours, False)
    ones = rows(80 + np.arange(count), 0, 1, hours[-1] + seconds_apart * np.arange(1, count + 1))
    assert replay(log_of(np.concatenate([honest, ones])), refine=False).items["held"].item() == held
