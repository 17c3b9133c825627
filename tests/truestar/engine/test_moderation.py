import numpy as np
import polars as pl
import pytest

from tests.truestar.engine.streams import batch_of
from tests.truestar.methods.guard.site import DAY, Site
from truestar import Result, Settings
from truestar.engine.local import LocalPipeline
from truestar.engine.refinement.advice import advise
from truestar.events.history import batches_of
from truestar.events.wire import pack, unpack
from truestar.results.outputs import take_outputs

ITEM = "i0"


class Desk:
    """A site whose first item has just been hit by 30 one-star ratings."""

    def __init__(self):
        self.site = Site()
        self.pipeline, self.time = LocalPipeline(Settings()), self.site.end
        for batch in batches_of(self.site.log(self.site.throwaways(0, [1] * 30, start=self.time - DAY, days=1))):
            self.pipeline.apply(batch)
        self.pipeline.refine()
        self.send()

    def send(self, *events):
        if events:
            self.pipeline.apply(batch_of(events))
        outputs = take_outputs(self.pipeline.items)
        self.pipeline.items.mark_saved()
        return outputs

    def command(self, action, **fields):
        return self.send(("commands", {"action": action, "by": "desk", "time": self.time, **fields}))

    def rate(self, users, rating, days):
        times = self.time + np.linspace(0, days * DAY, len(users))
        self.time = times[-1].item()
        events = zip(users, times.tolist(), strict=True)
        return self.send(*(("ratings", {"user": u, "item": ITEM, "rating": rating, "time": t}) for u, t in events))

    @property
    def result(self):
        return Result(self.pipeline.snapshot())

    @property
    def item(self):
        return self.result.items.row(by_predicate=pl.col("item") == ITEM, named=True)

    def regulars(self, count):
        taken = self.result.ratings.filter(item=ITEM)["user"].implode()
        return (
            self.result.users.filter(~pl.col("user").is_in(taken))
            .sort("trust", descending=True)["user"]
            .head(count)
            .to_list()
        )


@pytest.fixture
def desk():
    desk = Desk()
    assert (desk.item["flagged"], desk.item["held"]) == (1, 30)
    return desk


def test_a_dismissal_releases_at_full_weight_and_lasts(desk):
    outputs = desk.command("dismiss", item=ITEM)
    assert [flag.state for flag in outputs.flags] == ["cleared"]
    assert [decision.status for decision in outputs.decisions] == ["admitted"] * 30
    assert outputs.changes[0].reputation == pytest.approx(desk.item["mean"], abs=0.1)
    desk.rate(desk.regulars(10), 4, days=30)
    desk.pipeline.refine()
    assert (desk.item["flagged"], desk.item["held"], desk.item["flags"]) == (0, 0, 1)


@pytest.mark.parametrize("confirmed", [False, True])
def test_only_a_confirmation_outlasts_turning_evidence(desk, confirmed):
    if confirmed:
        desk.command("confirm", item=ITEM)
    leaving = desk.result.ratings.filter(item=ITEM, status="held")["user"].head(27)
    desk.send(*(("ratings", {"user": user, "item": ITEM, "deleted": True, "time": desk.time}) for user in leaving))
    desk.pipeline.refine()
    assert (desk.item["flagged"], desk.item["held"]) == ((1, 3) if confirmed else (0, 0))


def test_later_critics_on_a_quiet_site_do_not_join_the_case(desk):
    for user, star in zip(desk.regulars(24), [1, 1, 1, 2, 1, 1, 2, 3] * 3, strict=True):
        desk.time += 10 * DAY
        desk.rate([user], star, days=0)
    desk.pipeline.refine()
    assert desk.item["held"] == 30


def test_a_dismissal_undoes_a_confirmation(desk):
    desk.command("confirm", item=ITEM)
    desk.command("dismiss", item=ITEM)
    assert (desk.item["flagged"], desk.item["held"]) == (0, 0)


def test_a_held_period_also_takes_late_arrivals(desk):
    start, end = desk.time - 200 * DAY, desk.time - 100 * DAY
    within = len(desk.result.ratings.filter(pl.col("time").is_between(start, end), item=ITEM))
    assert len(desk.command("hold", item=ITEM, **{"from": start, "until": end}).decisions) == within > 0
    late = desk.send(("ratings", {"user": "late", "item": ITEM, "rating": 4, "time": start + DAY}))
    assert [(decision.status, decision.reason) for decision in late.decisions] == [("held", "held by a moderator")]
    desk.command("release", item=ITEM, **{"from": start, "until": end})
    assert desk.item["held"] == 30


@pytest.mark.parametrize("refine", [False, True])
def test_an_unban_restores_every_score(desk, refine):
    user = desk.regulars(1)[0]
    reviews = desk.result.ratings.filter(pl.col("user") != user).head(40).rows(named=True)
    desk.send(
        *(
            ("votes", {"voter": user, "author": r["user"], "item": r["item"], "helpfulness": 1, "time": r["time"]})
            for r in reviews
        )
    )
    for _ in range(2):
        desk.pipeline.refine()
    before = desk.result
    items, ratings = before.items, before.ratings
    desk.command("ban", user=user)
    if refine:
        desk.pipeline.refine()
    assert set(desk.result.ratings.filter(user=user)["reason"]) == {"the account is banned"}
    assert set(desk.result.ratings["quality"]) == {2.5}
    assert not desk.result.items.equals(items)
    desk.command("unban", user=user)
    assert desk.result.items.equals(items)
    assert desk.result.ratings.equals(ratings)


def test_an_erased_id_is_in_no_table_even_after_stale_advice(desk):
    name = "someone@example.org"
    desk.rate([name], 5, days=0)
    desk.command("ban", user=name, note=f"{name} asked to leave")
    stale = [(stage, pack(batch)) for stage, _, batch in advise(desk.pipeline.snapshot(), Settings())]
    assert any(name.encode() in record for _, record in stale)
    desk.command("erase", user=name)
    for stage, record in stale:
        getattr(desk.pipeline, stage).apply(unpack(record))
    for step in (desk.pipeline.users, desk.pipeline.items):
        assert not any(name.encode() in rows.tobytes() for rows in step.rows().values())
    assert desk.result.audit["note"][0] == "(erased) asked to leave"
    assert desk.item["held"] == 30
