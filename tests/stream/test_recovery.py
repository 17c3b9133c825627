"""Redis or Kafka no longer holds what it did: recover where that is sound, and otherwise name the fix."""

import asyncio
from dataclasses import replace

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import NewPartitions, NewTopic, RecordsToDelete

from state.layout import REFINEMENT
from stream.refinement import refiner
from tests.stream.crew import eventually, ratings
from truestar import TruestarError


@pytest.fixture
async def hand(crew):
    """A worker that has applied 30 ratings."""
    await crew.send("ratings", ratings(30))
    await crew.run(hand := await crew.hand())
    return hand


async def expire(crew, name, before):
    async with crew.admin() as admin:
        await admin.delete_records({TopicPartition(crew.topic(name), 0): RecordsToDelete(before)})


@pytest.mark.parametrize("restarted", [False, True])
async def test_an_older_redis_catches_up_and_versions_still_rise(crew, hand, restarted):
    await crew.send("ratings", ratings(10, first=30))
    await hand.turn(hand.intake)  # The backup is taken with a batch between two stages.
    backup = crew.backup()
    for first in (40, 50):  # Two batches, which will be read again as one.
        await crew.send("ratings", ratings(10, first, stars=5))
        await crew.run(hand)

    crew.restore(backup)
    if restarted:
        crew.group_offsets, hand = hand.items.table.offsets, await crew.hand()
    await crew.run(hand)

    await crew.assert_exact(60)


async def test_versions_still_rise_when_redis_forgets_only_a_batch_that_was_handed_over(crew, hand):
    await hand.turn(*hand.stages)
    backup = crew.backup()
    await crew.send("ratings", ratings(10, first=30, stars=5))
    await hand.turn(hand.intake)
    await hand.process(hand.users, {})
    await hand.process(hand.items, {})
    assert hand.items.monitor.events == 40

    crew.restore(backup)
    await crew.run(hand)

    await crew.assert_exact(40)


async def test_an_emptied_redis_stops_workers_until_a_rebuild(crew, hand):
    crew.redis.flushdb()

    with pytest.raises(TruestarError, match=r"emptied .* --rebuild"):
        await crew.run(hand)
    with pytest.raises(TruestarError, match=r"holds no state.* --rebuild"):
        await crew.hand()

    crew.set({"method": "mean"})
    await crew.run(await crew.hand(rebuild=True))
    await crew.assert_exact(30)


async def test_a_rebuild_from_expired_input_must_be_accepted(real_servers, crew, hand):
    await expire(crew, "ratings", 10)
    crew.redis.flushdb()

    with pytest.raises(TruestarError, match=r"incomplete.* --accept-loss"):
        await crew.hand(rebuild=True)

    await crew.run(await crew.hand(rebuild=True, accept_loss=True))
    await crew.assert_exact(20)


async def test_other_settings_than_the_stored_are_refused(crew, hand):
    settings = crew.settings
    for name, value, fix in [
        ("partitions", 2, "start with --partitions 1"),
        ("scale", "0:10", "start with --scale 1:5"),
        ("method", "mean", "start with --method guard"),
        ("topics.ratings", "stars", "correct the topics settings"),
        ("topics.decisions", "ratings", "two topics are both named"),
    ]:
        crew.settings = settings
        crew.set({name: value})
        with pytest.raises(TruestarError, match=fix):
            await crew.hand()


async def test_a_redis_that_evicts_is_refused(crew):
    crew.redis.config_set("maxmemory", "1gb", "maxmemory-policy", "allkeys-lru")
    with pytest.raises(TruestarError, match="noeviction"):
        await crew.hand()


@pytest.mark.parametrize("refilled", [5, 50])
async def test_a_recreated_input_topic_stops_the_worker_even_if_it_has_outgrown_the_old(crew, hand, refilled):
    await crew.recreate("ratings")
    await crew.send("ratings", ratings(refilled, first=30))

    with pytest.raises(TruestarError, match=r"recreated.* --accept-loss"):
        await crew.run(await crew.hand())

    hand = await crew.hand(accept_loss=True)
    await crew.run(hand, until=eventually(lambda: hand.items.monitor.events == refilled))
    await crew.assert_exact(30 + refilled)


async def test_a_running_worker_notices_a_recreated_input_topic(crew, hand):
    await crew.recreate("ratings")
    with pytest.raises(TruestarError, match="recreated"):
        await crew.run(hand)


async def test_input_that_expired_unread_stops_the_worker(real_servers, crew, hand):
    await crew.send("ratings", ratings(20, first=30))
    await expire(crew, "ratings", 40)

    with pytest.raises(TruestarError, match=r"retention has deleted offsets 30 to 39 .* --accept-loss"):
        await crew.run(hand)

    await crew.run(await crew.hand(accept_loss=True))
    await crew.assert_exact(40)


async def test_a_recreated_internal_topic_is_harmless_when_nothing_was_in_it(crew, hand):
    await crew.recreate("by-item")
    await crew.send("ratings", ratings(10, first=30))

    await crew.run(await crew.hand())

    await crew.assert_exact(40)


@pytest.mark.parametrize("more_follows", [False, True])
async def test_records_lost_between_stages_stop_the_worker(crew, hand, more_follows):
    await crew.send("ratings", ratings(10, first=30))
    await hand.turn(hand.intake)
    await crew.recreate("by-user")
    if more_follows:
        await crew.send("ratings", ratings(10, first=40))
        await hand.turn(hand.intake)

    with pytest.raises(TruestarError, match=r"lost records.* --rebuild"):
        await crew.run(await crew.hand())


async def test_a_recreated_output_topic_is_filled_again(crew, hand):
    await crew.run(hand, until=eventually(lambda: hand.items.table.owned[0].lease.progress.written))
    await crew.recreate("reputation-changes")

    hand = await crew.hand()
    await crew.run(hand, until=eventually(lambda: hand.context.monitor.counts["changes"] == 5))

    await crew.assert_exact(30)


async def test_partitions_added_to_an_input_topic_are_read(real_servers, crew, hand):
    async with crew.admin() as admin:
        await admin.create_partitions({crew.topic("ratings"): NewPartitions(3)})
    while len(await crew.cluster.all_partitions(crew.topic("ratings"))) < 3:
        await asyncio.sleep(0.05)
    async with crew.producer() as producer:
        await producer.send_and_wait(crew.topic("ratings"), b'{"user": 1, "item": 2, "rating": 3}', partition=2)

    await crew.run(hand)

    await crew.assert_exact(31)


async def test_an_output_topic_with_a_low_size_limit_stops_the_worker(real_servers, crew):
    async with crew.admin() as admin:
        low = {"max.message.bytes": "100"}
        await admin.create_topics([NewTopic(crew.topic("reputation-changes"), 1, 1, topic_configs=low)])
    await crew.send("ratings", ratings(5))

    with pytest.raises(TruestarError, match=r"raise its max\.message\.bytes"):
        await crew.run(await crew.hand())


async def test_waiting_ends_with_the_cause_when_refinement_keeps_failing(crew, hand, monkeypatch):
    monkeypatch.setattr(refiner.child, "__name__", "no_such_module")
    monkeypatch.setattr(refiner, "_AFTER_FAILURE_SECONDS", 0)
    crew.set({"refine": True, "worker.refine_idle": 0})
    crew.redis.delete(REFINEMENT)
    context = replace(hand.context, settings=crew.settings)
    refining = asyncio.create_task(refiner.Refiner(context, crew.cluster, lambda: True).run())

    with pytest.raises(TruestarError, match=r"refinement keeps failing: .*no_such_module"):
        await crew.run(hand)
    refining.cancel()
