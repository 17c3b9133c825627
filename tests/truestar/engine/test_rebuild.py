"""A ledger judged afresh, beside the same events run from the start."""

from dataclasses import replace

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import truestar
from tests.truestar.engine.partitioned import Partitioned
from tests.truestar.engine.streams import STREAMS, batch_of
from truestar import Scale, Settings, TruestarError
from truestar.engine.rebuild import rebuilt
from truestar.events.history import batches_of
from truestar.marketplace import generate
from truestar.results.differences import HeldAndFlagged

PARTITIONS = st.integers(1, 3)
MEAN = Settings(method="mean", refine=False)


def rebuild(old, partitions, settings=MEAN):
    return Partitioned(*rebuilt(old.snapshot(), settings, partitions, salt=7))


def one_by_one(site, events):
    for event in events:
        site.apply(batch_of([event]))
    return site


def facts(site):
    result = site.result()
    ratings = result.ratings.select("user", "item", "rating", "time", "status", "reason", "quality")
    items = result.items.select("item", "mean", "ratings", "held")
    users = result.users.filter((pl.col("ratings") > 0) | (pl.col("banned") > 0)).select("user", "ratings", "banned")
    return [sorted(frame.rows(), key=repr) for frame in (ratings, items, users, result.audit)]


@given(STREAMS, STREAMS, PARTITIONS, PARTITIONS)
def test_a_rebuilt_state_holds_the_same_and_goes_on_the_same(earlier, later, before, after):
    old = one_by_one(Partitioned.empty(before, "mean"), earlier)
    new = rebuild(old, after)
    assert facts(new) == facts(old)
    assert facts(one_by_one(new, later)) == facts(one_by_one(old, later))


@pytest.fixture(scope="module")
def log():
    return generate(6_000).log


def shop(log, partitions, method):
    site = Partitioned.empty(partitions, method)
    for batch in batches_of(log, size=200):
        site.apply(batch)
    return site


def command(site, action, **fields):
    site.apply(batch_of([("commands", {"action": action, "by": "desk", "time": 1_900_000_000, **fields})]))


@pytest.mark.parametrize("method", ["guard", "roburec", "true-reputation"])
def test_another_method_judges_as_if_it_had_been_there_from_the_start(log, method):
    result, expected = (
        rebuild(shop(log, 1, "mean"), 1, Settings(method=method)).result(),
        truestar.replay(log, method=method),
    )
    assert result.ratings["status"].equals(expected.ratings["status"])
    assert result.items["flags"].equals(expected.items["flags"])
    assert (result.items["reputation"] - expected.items["reputation"]).abs().max() < 0.01


@pytest.mark.parametrize("method", ["guard", "mean"])
def test_verdicts_on_flags_outlast_the_method_and_can_still_be_undone(log, method):
    old = shop(log, 2, "guard")
    confirmed, dismissed = old.result().items.sort("held")["item"][-2:]
    command(old, "confirm", item=confirmed)
    command(old, "dismiss", item=dismissed)
    ruled = old.result().ratings.filter(pl.col("reason").str.contains("moderator")).select("user", "item", "reason")
    assert set(ruled["item"]) == {confirmed, dismissed}

    new = rebuild(old, 3, Settings(method=method))

    now = new.result().ratings.filter(pl.col("reason").str.contains("moderator")).select("user", "item", "reason")
    assert sorted(now.rows()) == sorted(ruled.rows())
    assert new.result().items.filter(pl.col("item").is_in([confirmed, dismissed]), flagged=1)["item"].to_list() == [
        confirmed
    ]
    command(new, "dismiss", item=confirmed)
    assert new.result().items.filter(item=confirmed).select("flagged", "held").row(0) == (0, 0)


@pytest.mark.parametrize(("before", "after"), [("guard", "mean"), ("mean", "guard")])
def test_subscribers_are_told_what_is_different(log, before, after):
    def held_and_flagged(site):
        result = site.result()
        return set(result.ratings.filter(status="held").select("user", "item").rows()), set(
            result.items.filter(flagged=1)["item"]
        )

    old = shop(log, 2, before)
    new, (held, flagged) = rebuild(old, 3, Settings(method=after)), held_and_flagged(old)
    assert all(one != other for one, other in zip((held, flagged), held_and_flagged(new), strict=True))
    published = HeldAndFlagged.of(old.snapshot().items, old.snapshot().scale)
    for number, step in enumerate(new.items):
        flags, decisions = published.changes_in(step, number, 3)
        for flag in flags:
            (flagged.add if flag.state == "raised" else flagged.remove)(flag.item)
        for decision in decisions:
            (held.add if decision.status == "held" else held.remove)((decision.user, decision.item))
        assert len({(event.item, event.version) for event in (*flags, *decisions)}) == len(flags) + len(decisions)
    assert (held, flagged) == held_and_flagged(new)


def test_a_scale_must_hold_every_rating_that_stands():
    ratings = [{"user": "a", "item": "x", "rating": value, "time": time} for time, value in enumerate([5, 2], 1)]
    old = Partitioned.empty(1).apply(batch_of([("ratings", rating) for rating in ratings]))
    assert rebuild(old, 1, replace(MEAN, scale=Scale(0, 3))).result().ratings["rating"].to_list() == [2]
    with pytest.raises(TruestarError, match="scale 3:10 would leave out 1 of them"):
        rebuild(old, 1, replace(MEAN, scale=Scale(3, 10)))
