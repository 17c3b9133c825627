"""Redis's ACL: the documented rules are enough, missing ones are named at start, and a revoked one loses nothing."""

import asyncio
import re
from pathlib import Path

import pytest

from state.snapshot import _read_with_journal
from stream.clients.status import wait_until_caught_up
from tests.stream.crew import Crew, eventually, ratings
from truestar import TruestarError

MANUAL = Path(__file__).parents[2] / "docs" / "operations.md"


@pytest.fixture
def documented(crew, redis_url):
    """The URL of a user made by the manual's own command."""
    crew.redis.execute_command(*re.search(r"ACL SETUSER truestar[^`]*", MANUAL.read_text())[0].split())
    return redis_url.replace("//", "//truestar:PASSWORD@")


async def test_the_documented_rules_are_enough(crew, broker, documented, caplog):
    async with Crew(broker, documented) as limited:
        await limited.send("ratings", ratings(30))
        await limited.run(hand := await limited.hand())
        assert _read_with_journal(limited.redis, hand.items.table.owned[0].lease.place)
        limited.set({"method": "mean"})
        await limited.run(await limited.hand(rebuild=True))
        await limited.assert_exact(30)
    assert "permissions" not in caplog.text
    assert {entry["object"] for entry in crew.redis.acl_log()} <= {"client|setinfo"}  # The client does without it.


@pytest.mark.parametrize(
    ("revoked", "named"), [("-setrange -hdel", r"grant \+setrange \+hdel$"), ("resetkeys ~other:*", "grant ~truestar:")]
)
async def test_a_worker_names_the_rules_that_it_lacks(crew, broker, documented, revoked, named):
    crew.redis.execute_command("ACL SETUSER truestar", *revoked.split())
    async with Crew(broker, documented) as limited:
        with pytest.raises(TruestarError, match=named):
            await limited.hand()


async def test_a_rule_that_only_readers_need_does_not_stop_a_worker(crew, broker, documented, caplog):
    crew.redis.execute_command("ACL SETUSER truestar -ltrim")
    async with Crew(broker, documented) as limited:
        await limited.hand()
    assert "grant +ltrim" in caplog.text


@pytest.mark.parametrize("restarted", [False, True])
async def test_a_write_that_is_refused_for_a_while_loses_nothing(crew, restarted):
    await crew.send("ratings", ratings(20))
    await crew.run(hand := await crew.hand())
    crew.redis.execute_command("ACL SETUSER default -setrange")
    await crew.send("ratings", ratings(20, first=20))
    working = asyncio.create_task(crew.run(hand))

    await eventually(lambda: "permissions" in (hand.users.monitor.trouble or "") or working.done())
    with pytest.raises(TruestarError, match="refused part of a commit"):
        await wait_until_caught_up(crew.settings, patience=0)
    if restarted:
        working.cancel()
        await asyncio.wait([working])
    crew.redis.execute_command("ACL SETUSER default +setrange")

    await (crew.run(await crew.hand()) if restarted else working)
    await crew.assert_exact(40)
    assert crew.result().users["ratings"].to_list() == [1] * 40
