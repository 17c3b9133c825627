"""A batch counts once, wherever a worker dies, and one partition gives what replay gives."""

import asyncio

import pytest

import truestar
from stream.app import commit
from stream.clients.status import read_status
from tests.stream.crew import eventually, ratings
from truestar.marketplace import generate

FILES = ("items.csv", "ratings.csv", "users.csv", "flags.jsonl")


class Died(Exception):
    pass


@pytest.mark.parametrize("batch_events", [97, 4096])
async def test_one_partition_exports_replays_files_across_a_restart(crew, tmp_path, batch_events):
    log = generate(4_000).log
    crew.set({"worker.batch_events": batch_events})
    await crew.publish(log)
    first = await crew.hand()
    while first.items.monitor.events < 1_000:
        await first.turn(*first.stages)
    await first.turn(first.intake)

    await crew.run(await crew.hand())

    replayed = truestar.replay(log, refine=False)
    assert replayed.flags
    replayed.write(tmp_path / "replay", report=False)
    crew.result().write(tmp_path / "export", report=False)
    for name in FILES:
        assert (tmp_path / "export" / name).read_bytes() == (tmp_path / "replay" / name).read_bytes(), name
    assert [event["version"] for event in await crew.events("flagged-items")] == [f.version for f in replayed.flags]
    held = {(event["user"], event["item"]): event["status"] for event in await crew.events("decisions")}
    assert sum(status == "held" for status in held.values()) == replayed.items["held"].sum()


@pytest.mark.parametrize("stage", ["intake", "users", "items"])
async def test_a_death_before_any_step_of_the_commit_loses_and_doubles_nothing(crew, stage):
    crew.set({"partitions": 2})
    for number, step in enumerate(["store", "send_outboxes", "clear_outboxes"]):
        doomed = await crew.hand()
        await crew.run(doomed)
        await doomed.turn(*doomed.stages)

        async def die(*_):
            raise Died

        setattr(getattr(doomed, stage).table.committer, step, die)
        await crew.send("ratings", ratings(50, first=50 * number))
        with pytest.raises(Died):
            await crew.run(doomed)

    await crew.run(await crew.hand())
    await crew.assert_exact(150)


async def test_a_small_change_goes_out_later_also_if_the_partition_changes_hands(crew):
    await crew.send("ratings", ratings(300, items=1, stars=4))
    await crew.run(await crew.hand())
    crew.set({"worker.publish_seconds": 1000})
    slow = await crew.hand()
    await crew.send("ratings", ratings(61, first=300, items=1, stars=4))
    await crew.run(slow, until=eventually(lambda: slow.items.monitor.events == 61 and slow.items.table.was_idle))
    assert (await crew.events("reputation-changes"))[-1]["ratings"] == 300

    crew.set({"worker.publish_seconds": 0.05})
    await crew.run(await crew.hand())

    await crew.assert_exact(361)


async def test_a_worker_that_wakes_after_a_takeover_cannot_commit(crew):
    zombie = await crew.hand()
    await crew.send("ratings", ratings(20))
    await zombie.turn(zombie.users, zombie.intake, zombie.users)
    fetched = await zombie.items.poll()
    assert any(got.records for got in fetched.values())
    await crew.send("ratings", ratings(20, first=20))
    await crew.run(await crew.hand())

    await zombie.process(zombie.items, fetched)

    assert not zombie.items.table.owned
    await crew.assert_exact(40)


async def test_a_stale_score_sent_after_a_takeover_does_not_stay_last(crew, monkeypatch):
    zombie, real_send, frozen, thawed = await crew.hand(), commit.send, asyncio.Event(), asyncio.Event()
    await crew.send("ratings", ratings(10, stars=1))
    await zombie.turn(zombie.users, zombie.intake, zombie.users)
    fetched = await zombie.items.poll()

    async def send_late(cluster, parcels):
        monkeypatch.undo()
        frozen.set()
        await thawed.wait()
        return await real_send(cluster, parcels)

    monkeypatch.setattr(commit, "send", send_late)
    sending = asyncio.create_task(zombie.process(zombie.items, fetched))
    await frozen.wait()
    await crew.send("ratings", ratings(30, first=10, stars=5))
    await crew.run(owner := await crew.hand())
    thawed.set()
    await sending
    assert (await crew.events("reputation-changes"))[-1]["mean"] == 1

    await crew.run(owner)
    await crew.assert_exact(40)


async def test_an_owner_fenced_by_a_late_claim_takes_its_partitions_back(crew):
    owner, late = await crew.hand(), await crew.hand()
    await crew.send("ratings", ratings(20))
    await crew.run(owner)
    await late.turn(*late.stages)

    await crew.send("ratings", ratings(20, first=20))
    await crew.run(owner)

    await crew.assert_exact(40)
    assert owner.context.monitor.counts["fenced"] == 3


async def test_redis_out_of_memory_holds_work_back_until_there_is_room(crew):
    hand = await crew.hand()
    await crew.send("ratings", ratings(20))
    await crew.run(hand)
    crew.redis.config_set("maxmemory", 1)
    await crew.send("ratings", ratings(20, first=20))
    working = asyncio.create_task(crew.run(hand))

    await eventually(lambda: "out of memory" in (hand.intake.monitor.trouble or ""))
    assert crew.result().items["ratings"].sum() == 20
    assert (await read_status(crew.cluster, crew.redis)).waiting("intake") == 20
    crew.redis.config_set("maxmemory", 0)

    await working
    await crew.assert_exact(40)
    assert hand.intake.monitor.trouble is None


async def test_batches_are_cut_to_the_brokers_limit(crew):
    crew.set({"kafka.message_bytes": 2**16})
    await crew.send("ratings", [rating | {"item": rating["user"] * 20} for rating in ratings(3_000)])

    await crew.run(await crew.hand())

    await crew.assert_exact(3_000)
    assert max(len(record.value) for record in await crew.records("by-item")) < 2**16
