"""The server by itself, beside the live workers, with settings and a monitor of the test's own."""

import asyncio
import contextlib
import json
import re
import time

import pytest
import yaml
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer
from prometheus_client.parser import text_string_to_metric_families

from stream.runtime.monitor import Monitor
from stream.servers import embedded_broker
from stream.web.access import gate, listening_address
from stream.web.errors import errors_as_json
from tests.rig import topics
from tests.rig.pipeline import ROOT
from tests.stream.web.client import serving
from truestar import TruestarError
from truestar.settings import Settings, with_overrides

TOKEN = {"web.token": "open-sesame"}
BEARER = {"Authorization": "Bearer open-sesame"}
RATING = {"user": "a", "item": "b", "rating": 3}


@pytest.mark.parametrize(
    ("given", "address"), [("80", "127.0.0.1:80"), (":80", "127.0.0.1:80"), ("[::1]:80", "[::1]:80")]
)
def test_the_address_is_loopback_by_default(given, address):
    assert str(listening_address(Settings(http=given))) == address


@pytest.mark.parametrize("given", ["0.0.0.0:80", "[::]:80", "localhost.example:80"])
def test_another_address_needs_a_token(given):
    with pytest.raises(TruestarError, match="without a token"):
        listening_address(Settings(http=given))
    assert str(listening_address(with_overrides(Settings(http=given), TOKEN))) == given


@pytest.mark.parametrize("given", ["localhost", "127.0.0.1:99999", "http://127.0.0.1:80"])
def test_a_malformed_address_is_refused(given):
    with pytest.raises(TruestarError, match="not HOST:PORT"):
        listening_address(Settings(http=given))


def test_a_token_that_is_required_must_be_set():
    with pytest.raises(TruestarError, match="there is no token"):
        listening_address(with_overrides(Settings(http="80"), {"web.require_token": True}))


@pytest.mark.parametrize(
    ("token", "required", "warnings"),
    [
        (None, False, ["has no token"]),
        ("6f1c0b7e92d4a835", False, ["set web.require_token"]),
        ("6f1c0b7e92d4a835", True, []),
        ("open-sesame", False, ["set web.require_token", "easy to guess"]),
        ("ab" * 20, True, ["easy to guess"]),
    ],
)
async def test_weak_access_is_warned_of_at_start(live, caplog, token, required, warnings):
    async with serving(live, {"web.token": token, "web.require_token": required}):
        said = [one.message for one in caplog.records if (one.name, one.levelname) == ("stream.web.server", "WARNING")]
    assert len(said) == len(warnings) and all(map(str.__contains__, said, warnings))


OPEN, LOCKED = {"http": "1"}, {"http": "1"} | TOKEN
PUBLIC = {"http": "0.0.0.0:1"} | TOKEN  # Only the gate sees this address; the test's server is on loopback.
PROXY_HEADERS = [
    *("Forwarded", "Via", "X-Forwarded-For", "x-forwarded-proto", "X-Forwarded-Host", "X-Real-IP", "X-Original-URI"),
    *("True-Client-IP", "CF-Connecting-IP", "X-Envoy-External-Address", "CDN-Loop", "Proxy-Connection"),
]


@pytest.mark.parametrize(
    ("overrides", "request_line", "headers", "status"),
    [
        (OPEN, "POST /api/x", {}, 200),
        (OPEN, "GET /api/x", {"Host": "localhost:1"}, 200),
        (OPEN, "GET /api/x", {"Host": "rebound.example"}, 403),
        (OPEN, "POST /api/x", {"Host": "rebound.example", "Origin": "http://rebound.example"}, 403),
        (OPEN, "POST /api/x", {"Host": "localhost:1", "Origin": "http://localhost:1"}, 200),
        (OPEN, "POST /api/x", {"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        (OPEN, "POST /api/x", {"Origin": "null"}, 403),
        (OPEN, "POST /api/x", {"Sec-Fetch-Site": "same-site"}, 403),
        (OPEN, "OPTIONS /api/x", {"Origin": "http://other.example"}, 403),
        (OPEN | {"web.hosts": "proxy.example"}, "GET /api/x", {"Host": "proxy.example"}, 200),
        (LOCKED | {"web.hosts": "proxy.example"}, "GET /api/x", {"Host": "proxy.example"}, 401),
        (LOCKED, "GET /api/x", {}, 200),
        *((LOCKED, "GET /api/x", {name: "127.0.0.1"}, 401) for name in PROXY_HEADERS),
        (LOCKED, "GET /api/x", BEARER | {"Via": "1.1 proxy"}, 200),
        (LOCKED, "GET /api/x", {"X-Request-Id": "1", "Traceparent": "1", "Sec-Fetch-Site": "none"}, 200),
        (LOCKED, "GET /metrics", {"Via": "1.1 proxy"}, 200),
        (OPEN, "GET /api/x", {"Via": "1.1 proxy"}, 200),
        (LOCKED, "POST /api/x", {}, 401),
        (LOCKED, "POST /api/x", {"Authorization": "Bearer öpen"}, 401),
        (LOCKED, "POST /api/x", BEARER, 200),
        (LOCKED, "POST /api/x", BEARER | {"Origin": "http://other.example"}, 403),
        (PUBLIC, "GET /api/x", {"Host": "localhost"}, 401),
        (PUBLIC, "GET /api/x", BEARER | {"Host": "worker.example"}, 200),
        (PUBLIC, "GET /healthz", {"Host": "worker.example"}, 200),
    ],
)
async def test_who_may_ask_what(overrides, request_line, headers, status):
    async def answer(request):
        return web.Response()

    app = web.Application(middlewares=[errors_as_json, gate(with_overrides(Settings(), overrides))])
    app.router.add_route("*", "/{path:.*}", answer)
    async with TestClient(TestServer(app, host="127.0.0.1")) as client:
        assert (await client.request(*request_line.split(), headers=headers)).status == status


async def test_a_form_cannot_post_and_a_frame_cannot_hold_the_console(live):
    async with serving(live, {}) as session:
        assert (await session.post("/api/ratings", data=json.dumps(RATING))).status == 415
        policy = (await session.get("/")).headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy


async def test_a_port_in_use_is_named(live):
    with pytest.raises(TruestarError, match=f"cannot serve on {live.client.address}"):
        async with serving(live, {"http": live.client.address}):
            pass


async def test_health_follows_progress(live):
    monitor = Monitor()
    async with serving(live, {"web.stall_seconds": 1}, monitor) as session:

        async def statuses():
            return [(await session.get(path)).status for path in ("/healthz", "/readyz")]

        def poll():
            for stage in monitor.stages.values():
                stage.last_poll = time.monotonic() + 60

        assert await statuses() == [200, 503]
        monitor.joined = True
        poll()
        assert await statuses() == [200, 200]
        monitor.stages["items"].trouble = "Redis is away"
        assert await (await session.get("/readyz")).json() == {"problems": ["items is waiting: Redis is away"]}
        monitor.stages["items"].trouble, monitor.stages["items"].last_poll = None, time.monotonic()
        await asyncio.sleep(1.1)
        assert await statuses() == [503, 503]
        monitor.stages["items"].loading = True
        assert await statuses() == [200, 503]


async def test_a_post_takes_the_topics_own_format_and_fails_when_kafka_is_gone(live):
    topic = live.pipeline.topic("ratings")
    async with contextlib.AsyncExitStack() as stack:
        with embedded_broker() as broker:
            await asyncio.to_thread(topics.create, broker, [topic])
            overrides = {"broker": broker, "fields.user": "review.author", "web.kafka_seconds": 2}
            session = await stack.enter_async_context(serving(live, overrides))
            assert (await session.post("/api/ratings", json=RATING)).status == 202
            (record,) = await asyncio.to_thread(topics.read, broker, topic)
            assert json.loads(record.value) == {"review": {"author": "a"}, "item": "b", "rating": 3}
        answers = await asyncio.gather(
            session.post("/api/ratings", json=RATING), session.get("/api/status"), session.get("/api/events")
        )
        assert [answer.status for answer in answers] == [503] * 3
        assert (await session.get("/api/totals")).status == 200


async def test_event_streams_are_bounded_and_freed(live):
    async with serving(live, {"web.listeners": 1}) as session:
        async with session.get("/api/events") as first:
            assert (first.status, (await session.get("/api/events")).status) == (200, 503)
        async with asyncio.timeout(30):
            while (await session.get("/api/events")).status != 200:
                await asyncio.sleep(0.05)


def test_metrics_count_the_work_and_name_no_id(live):
    texts = [client.ask("/metrics").body.decode() for client in (live.client, live.other)]
    samples = [one for text in texts for family in text_string_to_metric_families(text) for one in family.samples]

    def total(name, **labels):
        return sum(s.value for s in samples if s.name == f"truestar_{name}" and labels.items() <= s.labels.items())

    assert total("events_total", topic="ratings") >= 3_000
    assert total("holds_total") == sum(event["status"] == "held" for event in live.pipeline.events("decisions")) > 0
    flags = live.pipeline.events("flagged-items")
    assert total("flags_total", state="raised") == sum(flag["state"] == "raised" for flag in flags) > 0
    assert total("dead_letters_total") == live.client.get("/api/status")["dead_letters"]
    assert total("commit_seconds_count", stage="items") > 0
    assert (total("partitions", stage="items"), total("ready")) == (3, 2)
    assert {label for sample in samples for label in sample.labels} == {"stage", "topic", "state", "le"}

    rules = yaml.safe_load((ROOT / "examples" / "alerts.yml").read_text())["groups"][0]["rules"]
    assert {name for rule in rules for name in re.findall(r"truestar_\w+", rule["expr"])} <= {s.name for s in samples}
