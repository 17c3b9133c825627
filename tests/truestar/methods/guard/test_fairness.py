"""Honest change that looks like an attack, and patient attacks that look honest."""

import numpy as np
import polars as pl
import pytest

from tests.truestar.engine.partitioned import Partitioned
from tests.truestar.methods.guard.site import DAY, START, Site, log_of, rows
from tests.truestar.methods.guard.test_campaigns import TARGETS, clean, scores
from truestar import Settings, replay
from truestar.engine.refinement.advice import advise
from truestar.events.history import batches_of

COMPLAINTS = [0.45, 0.3, 0.15, 0.1, 0]


def complaints(site, count):
    return site.rng.choice([1, 2, 3, 4, 5], count, p=COMPLAINTS)


def break_targets(site):
    later = (site.honest["item"] < len(TARGETS)) & (site.honest["time"] > site.middle)
    site.honest["value"][later] = complaints(site, later.sum())


def rate_once(site):
    site.honest["user"] = site.accounts(len(site.honest))


def test_a_rush_of_complaints_that_later_raters_confirm_is_seldom_held():
    held = 0
    for site in map(Site, range(4)):
        break_targets(site)
        rushes = (site.regular_accounts(item, complaints(site, 40), days=30) for item in TARGETS)
        held += scores(replay(site.log(*rushes)))["held"].sum()
    assert held < 0.1 * 4 * 40 * len(TARGETS)


def test_an_item_that_is_adored_from_its_launch_keeps_its_fans():
    site = Site()
    rate_once(site)
    fans = site.throwaways(len(site.quality), [5] * 120, days=500, start=START)
    later = site.throwaways(len(site.quality), site.rng.choice([3, 4, 5], 30, p=[0.1, 0.2, 0.7]), days=390)
    assert replay(site.log(fans, later)).items["held"].sum() == 0


def test_fake_complaints_do_not_take_the_real_ones_down_with_them():
    site = Site()
    break_targets(site)
    table = site.table(*(site.throwaways(item, [1] * 80, days=390) for item in TARGETS))
    held = (replay(log_of(table)).ratings["status"] == "held").to_numpy()
    critics = ~table["fake"] & (table["item"] < len(TARGETS)) & (table["value"] <= 2)
    assert held[table["fake"]].mean() > 0.85 and held[critics].mean() < 0.15


def test_a_poor_past_is_no_campaign():
    site = Site()
    past = (site.honest["item"] < len(TARGETS)) & (site.honest["time"] < site.middle)
    site.honest["value"][past] = complaints(site, past.sum())
    newcomers = past & (site.rng.random(len(past)) < 0.8)
    site.honest["user"][newcomers] = site.accounts(newcomers.sum())
    assert scores(replay(site.log()))["held"].sum() < 0.05 * past.sum()


@pytest.mark.parametrize("star", [1, 5])
@pytest.mark.parametrize("cover", [2, 5, 25])
def test_warmed_accounts_that_strike_slowly_are_held_where_everyone_rates_once(cover, star):
    site = Site()
    rate_once(site)
    before, parts = scores(replay(site.log())), []
    for item in TARGETS:
        strike = site.throwaways(item, [star] * 30, days=390)
        parts += [strike, site.cover(strike["user"], cover, strike["time"].repeat(cover) - 60 * DAY)]
    after = scores(replay(site.log(*parts)))
    assert (after["reputation"] - before["reputation"]).abs().sum() < 0.25 * (
        after["mean"] - before["mean"]
    ).abs().sum()


def test_too_few_to_hold_still_move_a_score_no_further_than_the_mean():
    """The targets' honest raters are newcomers, and the fakes come from the site's most trusted accounts."""
    site = Site()
    own = (site.honest["item"] < len(TARGETS)) & (site.rng.random(len(site.honest)) < 0.8)
    site.honest["user"][own] = site.accounts(own.sum())
    strikes = [rows(np.arange(4) + 4 * item, item, 1, site.times(4, 300)) for item in TARGETS]
    for strike in strikes:
        site.honest = site.honest[
            ~(np.isin(site.honest["user"], strike["user"]) & (site.honest["item"] == strike["item"][0]))
        ]
    before, after = scores(replay(site.log())), scores(replay(site.log(*strikes)))
    assert after["held"].sum() == 0
    assert (before["reputation"] - after["reputation"]).sum() < 1.1 * (before["mean"] - after["mean"]).sum()


def test_a_score_does_not_depend_on_its_partition():
    site, live = Site(items=14, each=12, regulars=40), Partitioned.empty(4)
    new = rows(site.accounts(8), np.arange(14, 22), 3, START + 1096 * DAY, False)
    for batch in batches_of(site.log(new), size=20):
        live.apply(batch)

    def spread():
        return live.result().items.filter(pl.col("ratings") == 1)["reputation"]

    assert spread().max() - spread().min() > 0.1
    for stage, number, batch in list(advise(live.snapshot(), Settings())):
        getattr(live, stage)[number].apply(batch)
    assert (spread() - replay(site.log(new)).items.filter(pl.col("ratings") == 1)["reputation"]).abs().max() < 0.03


def test_the_clean_site_has_an_empty_watch_list():
    assert clean().watches == []
