import asyncio
import contextlib
import itertools

import jsonschema
import pytest

from state.snapshot import read_snapshot
from stream.alerts.destinations import destinations
from stream.alerts.sender import Alerter
from stream.stages.relay import TOPIC_OF
from stream.web.openapi import openapi_document
from tests.rig.receiver import SECRET, Receiver
from tests.stream.crew import Crew, eventually, ratings
from truestar import Settings, TruestarError
from truestar.engine.refinement.advice import advise
from truestar.events.wire import pack
from truestar.settings import with_overrides

ITEM = "<!channel> & *<http://x.example|click>*"
OLD_SECRET = "whsec_" + "b2xkZXIh" * 4
HONEST = [rating | {"time": 1.6e9 + 86_400 * k, "rating": 4 + k % 2} for k, rating in enumerate(ratings(400))]
HONEST = [rating | {"item": ITEM} if rating["item"] == "i0" else rating for rating in HONEST]
NUKE = [rating | {"item": ITEM, "time": 1.6346e9 + k} for k, rating in enumerate(ratings(40, first=400, stars=1))]
# A new item meets floods from both ends, which cannot be told apart.
LAUNCH = [
    rating | {"item": "new", "time": 1.635e9 + 300 * k, "rating": 1 if k < 40 else 5}
    for k, rating in enumerate(ratings(200, first=500))
]


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver


@pytest.fixture
async def crew(kernels, broker, redis_url):
    alerts = {"secrets": [SECRET, OLD_SECRET], "retry_seconds": 0.01, "console_url": "https://console.example/"}
    async with Crew(broker, redis_url, partitions=2, **{f"alerts.{name}": one for name, one in alerts.items()}) as crew:
        yield crew


@contextlib.asynccontextmanager
async def alerting(hand):
    alerter = Alerter(hand.context, lambda: True)
    await alerter.open()
    running = asyncio.create_task(alerter.run())
    yield
    running.cancel()
    await asyncio.wait([running])


async def command(crew, hand, action):
    await crew.send("commands", [{"action": action, "item": ITEM, "by": "ops"}])
    await crew.run(hand)


async def test_alerts_are_signed_and_retried_while_a_dead_endpoint_holds_nothing_up(crew, receiver, caplog):
    receiver.answers = {"/hook-key": iter([500, 302, 429]), "/dead": itertools.repeat(None), "/gone": iter([410])}
    urls = map(receiver.url, ("/dead", "/gone", "/hook-key"))
    crew.set({"alerts.webhooks": list(urls), "alerts.slack": receiver.url("/slack"), "alerts.timeout": 1000})
    async with alerting(hand := await crew.hand()):
        await crew.send("ratings", HONEST + NUKE + LAUNCH)
        await crew.run(hand)
        for stage, number, advice in advise(read_snapshot(crew.redis), crew.settings):
            await crew.send(TOPIC_OF[stage], [pack(advice)], number)
        await command(crew, hand, "dismiss")
        count = len(flags := await crew.events("flagged-items")) + 1  # and the watch
        await eventually(lambda: len(receiver.taken("/hook-key")) == len(receiver.taken("/slack")) == count)

    tries, document = receiver.at("/hook-key"), openapi_document()
    assert [one.status for one in tries[:4]] == [500, 302, 429, 200] and not receiver.at("/elsewhere")
    assert [len({one.headers["webhook-id"] for one in some}) for some in (tries[:4], tries)] == [1, count]
    taken = [one.verified() for one in tries[3:]]
    alerts = {(alert["type"], alert["data"]["item"]): alert for alert in taken}
    raised, watched = alerts["flag.raised", ITEM], alerts["watch.started", "new"]
    assert tries[0].verified(OLD_SECRET)
    assert sorted((one["data"] for one in taken if one is not watched), key=str) == sorted(flags, key=str)
    assert watched["url"] == "https://console.example/#/item?id=new"
    for alert, name in ((raised, "FlagAlert"), (watched, "WatchAlert")):
        schema = document["webhooks"][name]["post"]["requestBody"]["content"]["application/json"]["schema"]
        jsonschema.validate(alert, schema | {"components": document["components"]})
    assert len(receiver.at("/dead")) == len(receiver.at("/gone")) == 1
    assert "answered 500" in caplog.text and "hook-key" not in caplog.text
    assert hand.context.monitor.counts["alert_failures"] == 4

    message = next(
        one for one in receiver.taken("/slack") if one["text"] == "Flag raised for a nuke" and "click" in str(one)
    )
    said, link = (block["text"] for block in message["blocks"])
    assert said["type"] == "plain_text"
    assert said["text"].startswith("Flag raised for a nuke: &lt;!channel&gt; &amp; *&lt;http://x.example|click&gt;*\n")
    assert link["text"] == f"<{raised['url']}|Open in the console>" and link["text"].count("<") == 1


async def test_what_was_not_taken_outlasts_a_restart_and_a_rebuild(crew, receiver):
    def kinds(path):
        return [alert["type"] for alert in receiver.taken(path)]

    receiver.answers["/hook"] = itertools.repeat(503)
    crew.set({"alerts.webhooks": receiver.url("/hook")})
    async with alerting(hand := await crew.hand()):
        await crew.send("ratings", HONEST + NUKE)
        await crew.run(hand)
        await command(crew, hand, "dismiss")
        await eventually(lambda: receiver.at("/hook"))

    receiver.answers = {}
    crew.set({"alerts.webhooks": [receiver.url("/hook"), receiver.url("/new")]})
    async with alerting(hand := await crew.hand()):
        await command(crew, hand, "reopen")
        await eventually(lambda: len(kinds("/hook")) == 3 and kinds("/new"))
    assert (kinds("/hook"), kinds("/new")) == (["flag.raised", "flag.cleared", "flag.raised"], ["flag.raised"])

    receiver.received.clear()
    crew.set({"partitions": 1})
    async with alerting(hand := await crew.hand(rebuild=True)):
        await eventually(lambda: kinds("/new"))
        await command(crew, hand, "dismiss")
        await eventually(lambda: "flag.cleared" in kinds("/new"))
    assert kinds("/new") == ["flag.raised", "flag.cleared"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"webhooks": "https://a.example/s3cret"}, "need a key in alerts.secrets"),
        ({"secrets": "whsec_s3cret"}, "24 to 64 random bytes"),
        ({"slack": "file:///s3cret"}, "entry 1 of alerts.slack is not an http"),
        ({"slack": "https://[s3cret"}, "entry 1 of alerts.slack is not an http"),
        ({"slack": "https://a.example/s3cret,https://a.example/s3cret"}, "entry 2 of alerts.slack repeats"),
        ({"console_url": "console"}, "alerts.console_url is not an http"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_without_being_shown(given, cause):
    with pytest.raises(TruestarError, match=cause) as refusal:
        destinations(with_overrides(Settings(), {f"alerts.{name}": one for name, one in given.items()}).alerts)
    assert "s3cret" not in str(refusal.value)
