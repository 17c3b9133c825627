"""Each release's stored state and unread internal records, opened by today's code."""

import json

import polars as pl
import pytest

from state import lease
from state.deployment import read_deployment
from state.layout import FORMAT, places_of
from state.reader import reading
from state.snapshot import read_snapshot
from stream.worker import upgrade
from tests.released import HERE, RELEASES
from tests.released.state import AHEAD, ERASED, EXPORT, PARTITIONS, restore
from tests.state.test_erasure import every_byte
from tests.stream.conftest import kernels  # noqa: F401
from tests.stream.crew import Crew
from truestar.report.lists import Page
from truestar.report.lookup import Lookup
from truestar.report.partition import State
from truestar.report.votes import votes_on
from truestar.tables.snapshot import ids_in


class Killed(BaseException):
    pass


@pytest.fixture(params=RELEASES)
def release(request):
    return HERE / request.param


@pytest.fixture
async def crew(kernels, broker, redis_url, release, monkeypatch):  # noqa: F811
    monkeypatch.setattr(upgrade, "_QUIET_SECONDS", 0)  # No older worker runs here.
    async with Crew(broker, redis_url, partitions=PARTITIONS) as crew:
        crew.sent = await restore(crew, release)
        yield crew


def assert_exports_as_the_release_did(crew, release, folder, but_for=None):
    crew.result().write(folder, report=False)
    for then in (release / EXPORT).iterdir():
        if then.suffix == ".csv":
            expected = pl.read_csv(then, infer_schema=False)
            found = pl.read_csv(folder / then.name, infer_schema=False).select(expected.columns)
            if but_for and then.name == "ratings.csv":
                expected, found = (frame.filter(pl.col("item") != but_for) for frame in (expected, found))
            assert found.rows() == expected.rows(), then.name
        else:
            assert (folder / then.name).read_bytes() == then.read_bytes()


async def assert_takes_in_what_was_on_its_way(crew):
    await crew.run(await crew.hand())
    result, sent = crew.result(), [json.loads(record[3]) for record in crew.sent["ratings"]]
    expected = {(str(rating["user"]), rating["item"], rating["rating"]) for rating in sent if rating["user"] != ERASED}
    assert set(result.ratings.select("user", "item", "rating").rows()) == expected
    assert result.audit["action"].to_list() == [json.loads(record[3])["action"] for record in crew.sent["commands"]]
    assert result.users["banned"].sum() == 4


async def test_it_can_be_read_without_being_changed(crew, release, tmp_path):
    before = every_byte(crew.redis)
    assert_exports_as_the_release_did(crew, release, tmp_path)
    with reading(crew.settings) as lookup:
        assert lookup.item_explanation(AHEAD["item"]).item.ratings == 2
    assert every_byte(crew.redis) == before


async def test_what_the_release_did_not_keep_is_worked_out_from_its_ledger(crew):
    snapshot = read_snapshot(crew.redis)
    lookup, ratings = Lookup(State.of(snapshot), 10**5), crew.result().ratings
    for tables in snapshot.items:
        for name, item in zip(ids_in(tables, "item").texts(), tables["items"], strict=True):
            own = ratings.filter(item=name)
            assert item["weighted_squares"] == pytest.approx((own["weight"] * own["rating"] ** 2).sum(), rel=1e-3)
            assert item["squared_weights"] == pytest.approx((own["weight"] ** 2).sum(), rel=1e-3, abs=1e-4)
            automatic = own.filter(~pl.col("reason").str.contains("moderator|banned"))
            assert not item["flag"] or item["undecided"] == len(automatic)
    for item in crew.result().items.filter(pl.col("ratings") > 0).to_dicts():
        assert item["low"] < item["recent"] == pytest.approx(item["reputation"], abs=0.5)
    voted = ratings.filter(pl.col("quality") != 2.5)
    assert len(voted) > 0
    for user, item, quality, count in voted.select("user", "item", "quality", "votes").rows():
        votes = [vote for vote in votes_on(lookup, item, user, Page(500)).votes if vote.weight]
        assert 0 < len(votes) <= count
        total, weight = sum(vote.weight * vote.helpfulness for vote in votes), sum(vote.weight for vote in votes)
        assert (2.5 + total) / (1 + weight) == pytest.approx(quality, abs=1e-3)


async def test_a_worker_takes_it_over_whole(crew, release, tmp_path):
    await crew.hand()
    assert read_deployment(crew.redis).format == FORMAT
    assert_exports_as_the_release_did(crew, release, tmp_path, but_for=AHEAD["item"])
    await assert_takes_in_what_was_on_its_way(crew)

    await crew.send("ratings", [AHEAD | {"user": "late", "time": None}])
    await crew.run(await crew.hand())
    assert crew.result().ratings.filter(user="late")["reason"].to_list() == ["held by a moderator"]


@pytest.mark.parametrize("release", [HERE / "f79f8eb"], ids=["f79f8eb"])
async def test_an_upgrade_completes_erasures_and_lets_future_dates_be_edited(crew):
    assert ERASED.encode() in every_byte(crew.redis)
    await crew.run(hand := await crew.hand())
    assert ERASED.encode() not in every_byte(crew.redis)

    now = {"time": None, "item": AHEAD["item"]}
    await crew.send("ratings", [now | {"user": "early", "deleted": True}, now | {"user": "exact", "rating": 5}])
    await crew.send("votes", [now | {"voter": "early", "author": "exact", "deleted": True}])
    await crew.run(hand)
    assert crew.result().ratings.filter(item=AHEAD["item"]).select("user", "rating", "quality").rows() == [
        ("exact", 5, 2.5)
    ]


async def test_an_upgrade_that_is_killed_before_each_of_its_writes_is_finished_by_the_next(
    crew, release, tmp_path, monkeypatch
):
    """Each worker gets one write further than the one before."""
    writes = left = 0

    def mortal(function):
        def write(*arguments, **options):
            nonlocal left
            if (left := left - 1) < 0:
                raise Killed
            return function(*arguments, **options)

        return write

    with monkeypatch.context() as patched:
        for module, name in ((upgrade, "amend_deployment"), (upgrade, "send"), (lease, "fence"), (lease, "store")):
            patched.setattr(module, name, mortal(getattr(module, name)))
        while read_deployment(crew.redis).needs_upgrade:
            left = writes = writes + 1
            try:
                await upgrade.upgrade(crew.cluster, crew.redis, read_deployment(crew.redis))
            except Killed:
                continue

    assert writes > len(places_of(PARTITIONS)) + 3
    assert_exports_as_the_release_did(crew, release, tmp_path, but_for=AHEAD["item"])
    await assert_takes_in_what_was_on_its_way(crew)
