"""`recent`, `low` and `high`."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import truestar
from benchmarks.scores import simulated_coverage
from tests.truestar.engine.streams import STREAMS, batch_of, load, run
from tests.truestar.methods.guard.site import START, Site, rows
from truestar import Result, Settings
from truestar.engine.local import LocalPipeline
from truestar.events.log import DAY

YEAR = 365 * DAY


def rating(user, value, days, item="x"):
    return "ratings", {"user": user, "item": item, "rating": value, "time": START + days * DAY}


@given(STREAMS, st.booleans())
def test_the_sums_are_those_of_the_ledger(events, refine):
    pipeline = run(events)
    if refine:
        pipeline.refine()
    tables = pipeline.items.rows()
    ledger = Result(pipeline.snapshot()).ratings.filter(status="admitted")
    for (name,), own in ledger.group_by("item"):
        item, weight, value = tables["items"][pipeline.items.item_names.code(name)], own["weight"], own["rating"]
        fading = 0.5 ** (
            (item["recent_time"] - np.array([first_time(events, row) for row in own.to_dicts()])) / 90 / DAY
        )
        expected = [weight * value**2, weight**2, weight * fading, weight * fading * value]
        found = item[["weighted_squares", "squared_weights", "recent_weight", "recent_total"]].tolist()
        assert found == pytest.approx([terms.sum() for terms in expected], abs=0.01)


def first_time(events, row):
    """When the standing rating was given, before any repeats."""
    latest, value, first, erased = 0, None, None, 0
    for topic, event in events:
        if event.get("user") != row["user"]:
            continue
        if event.get("action") == "erase":
            latest, value, erased = 0, None, max(erased, event["time"])
        elif topic == "ratings" and event["item"] == row["item"] and erased < event["time"] >= latest:
            first = first if event.get("rating") == value else event["time"]
            latest, value = event["time"], event.get("rating")
    return first


def test_recent_follows_an_app_that_was_bad_for_two_years_and_good_for_one():
    site = Site()
    times = np.sort(site.rng.uniform(START, site.end, 690)).round()
    bad, good = (site.rng.choice(5, 690, p=p) + 1 for p in ([0.35, 0.3, 0.2, 0.1, 0.05], [0, 0.02, 0.06, 0.22, 0.7]))
    app = rows(site.rng.permutation(690), 120, np.where(times < site.end - YEAR, bad, good), times, False)
    item = truestar.replay(site.log(app)).items.filter(item="i120").row(0, named=True)
    assert item["reputation"] == pytest.approx(3.0, abs=0.15)
    assert item["recent"] > 4.2


@pytest.mark.parametrize("fakes", [3, 30, 100])
def test_a_late_campaign_that_is_not_held_gains_at_most_twice_as_much_on_recent(fakes):
    random = np.random.default_rng(0)
    honest = [rating(k, value, k * 0.7) for k, value in enumerate(random.choice([2, 3, 4, 5], 1500).tolist())]
    campaign = [rating(f"fake{k}", 5, 1020 + k * 0.3) for k in range(fakes)]
    before, after = (Result(run(events, "mean").snapshot()).items for events in (honest, honest + campaign))
    gain, recent_gain = (after[name][0] - before[name][0] for name in ("reputation", "recent"))
    assert gain < recent_gain <= 2 * gain


def test_a_new_half_life_applies_from_an_items_next_rating():
    events = [rating(k, 1 if k < 200 else 5, k) for k in range(300)]
    short, old = Settings(method="mean", half_life_days=10), run(events[:-1], "mean")
    fresh, restarted = LocalPipeline(short), LocalPipeline(short)
    fresh.apply(batch_of(events))
    load(restarted.users, old.users)
    load(restarted.items, old.items)
    restarted.apply(batch_of(events[-1:]))
    recent = [Result(one.snapshot()).items["recent"][0] for one in (restarted, fresh, run(events, "mean"))]
    assert recent[0] == recent[1] > recent[2] + 0.1


@pytest.mark.parametrize("method", ["guard", "mean"])
def test_one_five_star_rating_does_not_top_a_ranking_by_low(method):
    site = Site()
    items = truestar.replay(site.log(rows(0, 120, 5, site.end)), method=method).items
    assert items.sort("reputation")["item"][-10:].to_list().count("i120") == 1
    assert items.sort("low")["item"][:10].to_list().count("i120") == 1
    assert items.select(pl.col("reputation").is_between("low", "high").all()).item()


def test_the_interval_covers_the_true_mean_nine_times_in_ten():
    coverage = simulated_coverage(sizes=(3, 10, 50), items=600)
    assert all(0.87 <= share <= 0.98 for share in coverage.values()), coverage
    assert coverage[50] <= 0.94
