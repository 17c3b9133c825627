"""A backlog is worked off in order of event time, and no faster than the servers take it."""

import asyncio
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from stream.app import commit
from stream.stages import batch_size, receiver
from tests.stream.crew import eventually, ratings
from truestar.logs import read_log
from truestar.marketplace import generate


async def test_partitions_of_unequal_length_are_merged_by_time(crew):
    crew.set({"worker.batch_events": 50})
    await crew.create("ratings", partitions=2)
    events = ratings(1_000)
    events[3]["time"] = 4e9  # One absurd time must not hold its partition back.
    await crew.send("ratings", [event for k, event in enumerate(events) if k % 10], partition=0)
    await crew.send("ratings", events[::10], partition=1)

    await crew.run(await crew.hand())

    assert crew.result().ratings["user"].to_list() == [event["user"] for event in events]


async def test_batches_grow_with_the_log_and_keep_the_order(crew):
    crew.set({"worker.batch_events": 10})
    await crew.create("ratings", partitions=2)
    events = ratings(6_000)
    for partition in (0, 1):
        await crew.send("ratings", events[partition::2], partition)

    await crew.run(hand := await crew.hand())

    assert crew.result().ratings["user"].to_list() == [event["user"] for event in events]
    assert hand.intake.table.owned[0].lease.commits < len(events) / (2 * 10) / 2


@pytest.mark.parametrize(("partitions", "first_batch"), [([0, 1], 320), ([0], 10)])
async def test_only_a_worker_with_every_partition_starts_with_large_batches(crew, partitions, first_batch):
    crew.set({"partitions": 2, "worker.batch_events": 10, "worker.level_patience": 0})
    for partition in (0, 1):
        await crew.send("ratings", ratings(6_000)[partition::2], partition)
    hand = await crew.hand(partitions)

    while not hand.intake.monitor.events:
        await hand.turn(hand.users, hand.intake)

    assert first_batch - 1 <= hand.intake.monitor.events <= first_batch


async def test_intake_pauses_for_a_later_stage_that_has_too_much_in_hand(crew, monkeypatch):
    monkeypatch.setattr(receiver, "_LOADED_BYTES", 0)
    crew.set({"worker.batch_events": 10})
    hand = await crew.hand()
    await hand.turn(*hand.stages)
    await crew.send("ratings", ratings(100))

    for _ in range(10):
        await hand.turn(hand.intake, hand.users)

    assert hand.intake.monitor.events == 10
    await crew.run(hand)
    await crew.assert_exact(100)


async def test_large_refused_records_do_not_pile_up_for_a_batch(crew):
    await crew.send("ratings", [b"x" * 200_000] * 40)
    hand = await crew.hand()

    while not (letters := hand.context.monitor.counts["dead_letters"]):
        await hand.turn(hand.users, hand.intake)

    assert letters <= 10


async def test_a_backlog_waits_for_a_worker_that_is_late_but_not_for_ever(crew):
    crew.set({"partitions": 2, "worker.batch_events": 50, "worker.level_patience": 3})
    await crew.send("ratings", ratings(1_000))
    hand = await crew.hand([0])

    await crew.run(hand, until=asyncio.sleep(0.5))
    assert hand.intake.monitor.events == 0
    await crew.run(hand, until=eventually(lambda: hand.intake.monitor.events == 1_000))


async def test_live_traffic_does_not_wait_for_a_silent_worker(crew):
    crew.set({"partitions": 2, "worker.level_patience": 1_000})
    await crew.send("ratings", ratings(10))
    hand = await crew.hand([0])

    await hand.turn(hand.users, hand.intake)

    assert hand.intake.monitor.events == 10


async def test_a_fast_worker_keeps_level_with_a_slow_one(crew):
    crew.set({"partitions": 2, "worker.batch_events": 100})
    for partition in (0, 1):
        await crew.send("ratings", ratings(4_000)[partition::2], partition)
    fast, slow = await crew.hand([0]), await crew.hand([1])
    while slow.intake.monitor.events < 300:
        await slow.turn(slow.users, slow.intake)
        await fast.turn(fast.users, *[fast.intake] * 3)

    assert 0 < fast.intake.monitor.events <= slow.intake.monitor.events + 200


@pytest.mark.parametrize("server", ["redis", "kafka"])
async def test_a_slow_server_stops_the_fetching(crew, monkeypatch, server):
    monkeypatch.setattr(batch_size, "MOST_GROWTH", 1)
    await crew.publish(generate(80_000, votes=0).log)
    crew.set({"worker.batch_events": 100})
    hand = await crew.hand()
    await hand.turn(*hand.stages)
    (source,) = (source for source in hand.intake.table.owned[0].sources if source.where.topic == crew.topic("ratings"))
    await crew.run(hand, until=eventually(lambda: source.offset))
    fetched = source.offset
    events, send = hand.intake.monitor.events, commit.send

    async def send_slowly(cluster, parcels):
        await asyncio.sleep(1)
        return await send(cluster, parcels)

    if server == "redis":
        crew.redis.client_pause(1_000)
    else:
        monkeypatch.setattr(commit, "send", send_slowly)
    await crew.run(hand, until=asyncio.sleep(0.5))

    assert hand.intake.monitor.events <= events + 200
    assert source.offset == fetched < source.end


def with_bursts(log, targets=10):
    """New accounts give popular items a fifth as many ratings again, within a day, all 1 or all 5."""
    real, random = log.ratings, np.random.default_rng(0)
    start = np.quantile(real.time, 0.6)
    chosen = np.argsort(-np.bincount(real.item[real.time < start]), kind="stable")[20 : 20 + targets]
    item = np.repeat(chosen, np.bincount(real.item)[chosen] // 5)
    means = np.bincount(real.item, real.value) / np.bincount(real.item)
    crew = len(log.users) + np.arange(len(item))
    users = pl.concat([log.users, "shill" + pl.Series(crew).cast(pl.String)])
    fake = (crew, item, np.where(means[item] > 3.5, 1.0, 5.0), start + random.integers(0, 86_400, len(item)))
    both = type(real)(*(np.append(old, new.astype(old.dtype)) for old, new in zip(real, fake, strict=True)))
    return replace(log, users=users, ratings=both.take(np.argsort(both.time, kind="stable"))), crew


@pytest.mark.parametrize("attacked", [False, True])
async def test_a_movielens_backfill_through_four_partitions_and_two_workers(crew, data, attacked):
    log = read_log([data / "ml-100k" / "u.data"], crew.settings).log
    log, shills = with_bursts(log) if attacked else (log, [])
    crew.set({"partitions": 4})
    await crew.publish(log)

    await crew.run(await crew.hand([0, 1]), await crew.hand([2, 3]))

    result, is_fake = crew.result(), pl.col("user").is_in(log.users.gather(shills).to_list())
    held = (pl.col("status") == "held").mean()
    assert result.ratings.filter(~is_fake).select(held).item() <= 0.01
    is_target = pl.col("item").is_in(result.ratings.filter(is_fake)["item"].to_list())
    assert (result.items.filter(~is_target, pl.col("ratings") >= 20)["flags"] > 0).mean() <= 0.02
    if attacked:
        assert result.items.filter(is_target)["flags"].min() > 0
        assert result.ratings.filter(is_fake).select(held).item() >= 0.9
