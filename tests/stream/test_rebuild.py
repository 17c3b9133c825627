"""Changing the partitions, method or scale of a deployment whose input topics no longer hold its history."""

import asyncio

import polars as pl
import pytest
from aiokafka.admin import RecordsToDelete
from redis import ResponseError

from state import replacement
from state.deployment import read_deployment
from state.layout import STAGED
from stream.kafka.cluster import LATEST
from tests.state.test_erasure import every_byte
from tests.stream.crew import ratings
from truestar import TruestarError
from truestar.marketplace import SMALLEST, generate


class Killed(BaseException):
    pass


@pytest.fixture
async def hand(crew):
    crew.set({"partitions": 2})
    await crew.send("ratings", ratings(30))
    await crew.run(hand := await crew.hand())
    return hand


def moderation(result):
    ruled = result.ratings.filter(pl.col("reason").str.contains("moderator|banned")).select("user", "item", "reason")
    return sorted(ruled.rows()), result.users.filter(banned=1)["user"].to_list(), sorted(result.audit.rows(), key=repr)


async def test_all_three_change_with_the_input_gone_and_the_moderators_work_intact(real_servers, crew):
    shop = generate(SMALLEST, seed=1)
    (pushed, nuked), users = shop.campaigns, shop.log.users
    crew.set({"partitions": 2})
    await crew.publish(shop.log)
    await crew.run(old := await crew.hand())
    commands = [
        {"action": "confirm", "item": nuked.item, "note": "bought"},
        {"action": "dismiss", "item": pushed.item},
        {"action": "ban", "user": users[1]},
        {"action": "erase", "user": users[2]},
    ]
    await crew.send("commands", [command | {"by": "ops"} for command in commands])
    await crew.run(old)
    before = crew.result()
    inputs = await crew.cluster.all_partitions(*map(crew.topic, ("ratings", "votes", "catalog", "commands")))
    async with crew.admin() as admin:
        ends = await crew.cluster.offsets(inputs, LATEST)
        await admin.delete_records({where: RecordsToDelete(end) for where, end in ends.items()})

    crew.set({"partitions": 3, "method": "mean", "scale": "0:10"})
    new = await crew.hand(rebuild=True)
    await crew.send("ratings", [{"user": "u", "item": "ten", "rating": 10}], partition=1)
    await crew.run(new)

    after = crew.result()
    assert moderation(after) == moderation(before) and all(moderation(before))
    assert (
        after.items.filter(pl.col("item") != "ten")
        .select("item", "mean", "ratings")
        .equals(before.items.select("item", "mean", "ratings"))
    )
    assert after.items.filter(item="ten")["mean"].to_list() == [10]
    last = {}
    for change in await crew.events("reputation-changes"):
        earlier = last.get(change["item"], {"version": 0, "reputation": None})
        assert change["version"] > earlier["version"] and change["previous"] == earlier["reputation"]
        last[change["item"]] = change
    assert all(last[item]["reputation"] == score for item, score in after.items.select("item", "reputation").rows())
    flagged = {event["item"]: event["state"] for event in await crew.events("flagged-items")}
    assert [item for item, state in flagged.items() if state == "raised"] == [nuked.item]
    with pytest.raises(TruestarError, match=r"was rebuilt.* start again"):
        await crew.run(old, until=asyncio.sleep(30))


async def test_events_on_their_way_are_kept_and_no_old_key_is(crew, hand):
    for first, stages in ((30, hand.stages[:2]), (40, hand.stages[:1]), (50, ())):
        await crew.send("ratings", ratings(10, first), partition=1)
        await hand.turn(*stages)

    crew.set({"partitions": 1})
    await crew.run(await crew.hand(rebuild=True))

    await crew.assert_exact(60)
    assert not crew.redis.keys("truestar:*s:1*") and not crew.redis.keys("*staged*")


@pytest.mark.parametrize("method", ["guard", "mean"], ids=["given up", "made again"])
async def test_a_rebuild_that_is_killed_leaves_the_old_state_and_no_litter(crew, hand, monkeypatch, method):
    def die(*_):
        raise Killed

    crew.set({"method": "mean"})
    with monkeypatch.context() as patched, pytest.raises(Killed):
        patched.setattr(replacement, "_keys_of", die)
        await crew.hand(rebuild=True)
    assert crew.redis.scard(STAGED) and len(crew.result().ratings) == 30

    crew.set({"method": method})
    await crew.run(await crew.hand(rebuild=method == "mean"))

    await crew.assert_exact(30)
    assert read_deployment(crew.redis).method == method and not crew.redis.keys("*staged*")


async def test_a_refused_swap_changes_nothing(crew, hand, monkeypatch):
    crew.redis.execute_command("ACL SETUSER default -rename")
    crew.set({"method": "mean"})
    with pytest.raises(TruestarError, match=r"grant \+rename"):
        await crew.hand(rebuild=True)
    monkeypatch.setattr("stream.worker.rebuild.check_for_rebuild", lambda _: None)  # as if it were revoked later
    with pytest.raises(ResponseError):
        await crew.hand(rebuild=True)

    crew.set({"method": "guard"})
    await crew.run(await crew.hand())
    await crew.assert_exact(30)


async def test_a_scale_that_would_lose_ratings_is_refused_without_stopping_anyone(crew, hand):
    before = every_byte(crew.redis, but_for=(b"truestar:turn",))
    crew.set({"scale": "3:5"})
    with pytest.raises(TruestarError, match="choose a scale that holds them all"):
        await crew.hand(rebuild=True)
    assert every_byte(crew.redis, but_for=(b"truestar:turn",)) == before


async def test_workers_that_start_together_rebuild_once(crew, hand, caplog):
    crew.set({"method": "mean"})
    with caplog.at_level("INFO", "stream"):
        first, second = await asyncio.gather(crew.hand([0], rebuild=True), crew.hand([1], rebuild=True))
    assert caplog.text.count("Rebuilding") == 1
    await crew.run(first, second)
    await crew.assert_exact(30)
