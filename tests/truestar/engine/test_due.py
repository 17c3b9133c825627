"""Which items a pass has reviewed."""

import numpy as np
import pytest

from tests.truestar.engine.partitioned import Partitioned
from tests.truestar.engine.streams import batch_of
from truestar import Settings
from truestar.engine.refinement import due
from truestar.engine.refinement.advice import advise
from truestar.events.batch import Kind
from truestar.events.history import batches_of
from truestar.marketplace import OPENING, YEAR, generate

SETTINGS = Settings()


@pytest.fixture
def site():
    site = Partitioned.empty(2)
    for batch in batches_of(generate(6_000, votes=0).log, size=500):
        site.apply(batch)
    return site.refine().refine()


@pytest.fixture
def no_spare(monkeypatch):
    """As on a site so large that a pass cannot review all that has changed."""
    monkeypatch.setattr(due, "_SPARE_RATINGS", 0)


def reviewed(site):
    batches = (advice.batch for advice in advise(site.snapshot(), SETTINGS))
    return {name for one in batches for name in one.items.texts(one.events["item"][one.events["kind"] == Kind.REVIEW])}


def rate(site, pairs, stars=4):
    events = [{"user": user, "item": item, "rating": stars, "time": OPENING + YEAR} for user, item in pairs]
    site.apply(batch_of([("ratings", event) for event in events]))


def largest(site, **where):
    return site.result().items.filter(**where).sort("ratings", descending=True).select("item", "ratings").rows()


def test_a_slight_change_waits_until_there_is_time_for_it(site, monkeypatch):
    (item, _), *_ = largest(site, flagged=0)
    assert item not in reviewed(site)
    rate(site, [("new", item)])
    with monkeypatch.context() as patched:
        patched.setattr(due, "_SPARE_RATINGS", 0)
        assert item not in reviewed(site)
        site.refine()
    assert item in reviewed(site)


def test_a_material_change_and_any_to_a_flagged_item_do_not_wait(site, no_spare):
    (calm, ratings), (flagged, _) = largest(site, flagged=0)[0], largest(site, flagged=1)[0]
    rate(site, [*((f"new{k}", calm) for k in range(ratings // 8)), ("other", flagged)])
    assert {calm, flagged} <= reviewed(site)


def test_a_new_ring_is_held_at_once(site, no_spare):
    targets = [item for item, _ in largest(site, flagged=0)[3:11]]
    rate(site, [(f"shill{k}", item) for k in range(9) for item in targets], stars=1)
    shills = site.refine().result().ratings.filter(time=OPENING + YEAR, rating=1)
    assert len(shills) == 72 and np.mean((shills["status"] == "held").to_numpy()) > 0.85


def test_accounts_that_have_drifted_wait_unless_much_is_new(site, monkeypatch):
    def told(spare):
        monkeypatch.setattr(due, "_SPARE_ACCOUNTS", spare)
        return sum((one.batch.events["kind"] == Kind.STANDING).sum() for one in advise(site.snapshot(), SETTINGS))

    items = [item for item, _ in largest(site, flagged=0)]
    rate(site, [(f"new{k}", items[k % 40]) for k in range(200)])
    assert told(0) < told(10**6) / 4
    rate(site, [(f"newer{k}", items[k % 40]) for k in range(600)])
    assert told(0) == told(10**6)
