"""Our uses of Faust's insides, which an upgrade of it could break."""

import asyncio
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stream.app.assignor import share_out
from stream.app.transport import BatchApp
from stream.kafka.connection import group_of
from tests.stream.crew import eventually, ratings
from truestar import TruestarError


@pytest.fixture
async def joined(crew):
    """An app whose agent notes each fetch and fails on the text `bad`; with its notes."""
    await crew.create("ratings", partitions=2)
    notes, app = [], BatchApp(crew.settings, 2)

    @app.agent(app.batched_topic("ratings"), name="noting")
    async def agent(stream):
        async for delivery in stream:
            with delivery as batches:
                await asyncio.sleep(0.01)
                notes.append(batches)
                assert batches != "bad"

    await app.join()
    await eventually(lambda: app.assigned == {0, 1})
    yield app, notes
    await app.leave()
    await app.stop()


async def test_an_agent_gets_each_fetch_whole_before_the_next_is_made_and_its_error_ends_the_feed(joined):
    app, notes = joined
    fetches = iter([{"many": [b"records"]}, {}, "bad"])

    async def poll():
        notes.append("poll")
        return next(fetches)

    app.stages["noting"] = SimpleNamespace(poll=poll)
    with pytest.raises(AssertionError):
        await app.feed("noting", asyncio.Event())
    assert notes == ["poll", {"many": [b"records"]}, "poll", {}, "poll", "bad"]


async def test_offsets_are_committed_for_lag_tools(crew, joined):
    await crew.send("ratings", ratings(10))
    where = (await crew.cluster.all_partitions(crew.topic("ratings")))[0]

    await joined[0].commit_offsets({where: 7})

    async with crew.admin() as admin:
        assert (await admin.list_consumer_group_offsets(group_of(crew.settings), partitions=[where]))[where].offset == 7
    assert await joined[0].group_offset(where) == 7


async def test_faust_tables_read_any_partitions_rows_and_take_no_writes(crew):
    crew.set({"partitions": 2})
    await crew.send("ratings", ratings(10, stars=4))
    await crew.run(hand := await crew.hand())
    items, users = hand.app.tables["items"], hand.app.tables["users"]

    assert (items["i3"].mean, items["i3"].ratings, users["u7"].ratings) == (4, 2, 1)
    assert "i3" in items
    assert "i9" not in items
    assert (sorted(items), len(users)) == (["i0", "i1", "i2", "i3", "i4"], 10)
    with pytest.raises(TypeError, match="only through its agent"):
        items["i3"] = {}


@pytest.mark.parametrize("addition", ["agent", "topic", "Table", "GlobalTable", "timer", "crontab", "task", "page"])
async def test_the_workers_own_app_refuses_what_would_never_run_and_says_what_to_do(crew, addition):
    with pytest.raises(TruestarError, match=rf"no further app\.{addition}.*faust\.App of your own.*stream\.api"):
        getattr((await crew.hand()).app, addition)("anything")


@given(st.integers(1, 12), st.lists(st.lists(st.integers(0, 14), unique=True), min_size=1, max_size=5))
def test_every_partition_has_one_owner_and_shares_are_even(partitions, held):
    shares = share_out(partitions, {f"w{k}": some for k, some in enumerate(held)})

    assert sorted(number for share in shares.values() for number in share) == list(range(partitions))
    assert max(map(len, shares.values())) - min(map(len, shares.values())) <= 1
    assert share_out(partitions, shares) == shares
    grown = share_out(partitions, shares | {"new": []})
    assert all(set(grown[member]) <= set(share) for member, share in shares.items())
