"""Records that pass straight from a stage to the next in the same worker, and again through Kafka."""

import pytest

from stream.app import commit
from stream.stages import receiver
from tests.stream.crew import eventually, ratings


@pytest.fixture
async def hand(crew):
    """A worker that has caught up."""
    await crew.send("ratings", ratings(10))
    await crew.run(hand := await crew.hand())
    await hand.turn(*hand.stages)
    return hand


async def test_a_batch_gets_through_with_no_fetch_and_its_copy_in_kafka_is_dropped(crew, hand):
    await crew.send("ratings", ratings(10, first=10))
    await hand.turn(hand.intake)
    await hand.process(hand.users, {})
    await hand.process(hand.items, {})
    await crew.assert_exact(20)

    assert len(await crew.records("by-item")) == 2
    await crew.run(hand, until=eventually(lambda: [*hand.items.table.offsets.values()] == [2]))
    await crew.assert_exact(20)


async def test_a_batch_does_not_overtake_one_that_waits_in_kafka(crew, hand, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(receiver, "_MOST_OFFERED_BYTES", 0)
        await crew.send("ratings", ratings(10, first=10))
        await hand.turn(hand.intake)
    await crew.send("ratings", ratings(10, first=20))
    await hand.turn(hand.intake)
    assert hand.users.table.owned[0].offered

    await hand.process(hand.users, {})
    assert hand.users.monitor.events == 10

    await crew.run(hand)
    await crew.assert_exact(30)


@pytest.mark.parametrize("large_bytes", [0, 2**30], ids=["from a thread", "from the event loop"])
async def test_a_batch_whose_commit_redis_has_forgotten_is_not_stored(crew, hand, monkeypatch, large_bytes):
    monkeypatch.setattr(commit, "_LARGE_BYTES", large_bytes)
    backup = crew.backup()
    await crew.send("ratings", ratings(10, first=10))
    await hand.turn(hand.intake)
    crew.restore(backup)

    await hand.process(hand.users, {})
    assert not hand.users.table.owned

    await crew.run(hand)
    await crew.assert_exact(20)
