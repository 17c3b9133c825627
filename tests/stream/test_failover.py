"""Workers and readers follow a Redis failover, behind one address or through sentinels."""

import asyncio
import contextlib
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from redis import ReadOnlyError, RedisError

from state.connection import address_of, connect, connect_async
from stream.servers import HOST, free_port
from tests.rig.link import Link
from tests.rig.pipeline import ROOT, Pipeline
from tests.rig.replication import SERVICE, RedisPair, Sentinel
from tests.stream.crew import ratings
from tests.stream.web.client import start_workers
from truestar import TruestarError

RECOVERY_SECONDS = 15
PASSWORD, SENTINEL_PASSWORD = "redis-pass-5c21e8", "sentinel-pass-90b4d7"


@pytest.fixture
def pair(real_servers, tmp_path):
    with RedisPair(tmp_path) as pair:
        yield pair


@pytest.fixture
def link(pair):
    """The one address."""
    with Link(pair.primary.port) as link:
        yield link


def _planned(pair, link):
    pair.fail_over()
    link.target = pair.primary.port


def _old_primary_stays_writable(pair, link):
    pair.promote()
    link.target = pair.primary.port


def _old_primary_is_orphaned(pair, link):
    """It is a replica of nothing, and serves what it had."""
    _planned(pair, link)
    with pair.replica.client() as client:
        client.replicaof(HOST, free_port())


def _old_primary_goes_silent(pair, link):
    link.forget()
    _old_primary_stays_writable(pair, link)


UNTOLD = (_old_primary_stays_writable, _old_primary_is_orphaned, _old_primary_goes_silent)


def _counted(client):
    """The ratings of one item, by the API."""
    answer = client.ask("/api/items/i0")
    return answer.status == 200 and answer.json["ratings"]


@pytest.mark.parametrize("failover", (_planned, *(pytest.param(each, marks=pytest.mark.long) for each in UNTOLD)))
def test_a_worker_follows_the_address(broker, pair, link, failover, tmp_path):
    with Pipeline(broker, f"redis://{link.address}", {"partitions": 2, "refine": False}) as pipeline:
        (client,), (worker,) = start_workers(pipeline, 1), pipeline.workers
        pipeline.send("ratings", ratings(10, items=1))
        worker.wait_until(lambda: _counted(client) == 10)

        failover(pair, link)
        began = time.monotonic()
        pipeline.send("ratings", ratings(10, first=10, items=1))
        pipeline.wait(RECOVERY_SECONDS)  # A new process, which sees only the new primary.
        worker.wait_until(lambda: _counted(client) == 20, RECOVERY_SECONDS)

        assert time.monotonic() - began < RECOVERY_SECONDS
        assert "20 ratings of 1 item" in pipeline.run("export", "--out", tmp_path / "export").stdout
        assert worker.stop() == 0


@pytest.mark.parametrize("failover", UNTOLD)
async def test_clients_that_only_read_follow_the_address(pair, link, failover):
    async def follow(get):
        while True:
            with contextlib.suppress(RedisError):
                if await get("primary") == b"new":
                    return
            await asyncio.sleep(0.05)

    with connect(f"redis://{link.address}") as blocking:
        async with connect_async(f"redis://{link.address}") as awaited:
            await awaited.set("primary", "old")
            failover(pair, link)
            with pair.primary.client() as client:
                client.set("primary", "new")

            async with asyncio.timeout(RECOVERY_SECONDS):
                await asyncio.gather(follow(awaited.get), follow(lambda key: asyncio.to_thread(blocking.get, key)))

            assert blocking.info()["tcp_port"] == (await awaited.info())["tcp_port"] == pair.primary.port


async def test_one_refused_write_is_enough_to_leave_a_replica(pair, link):
    with connect(f"redis://{link.address}") as blocking:
        async with connect_async(f"redis://{link.address}") as awaited:
            await awaited.ping()
            _planned(pair, link)

            with contextlib.suppress(ReadOnlyError):
                blocking.set("key", 1)
            with contextlib.suppress(ReadOnlyError):
                await awaited.pipeline(transaction=False).eval("return redis.call('SET', 'key', 1)", 0).execute()

            assert blocking.set("key", 2) and await awaited.set("key", 3)


@contextlib.contextmanager
def _watched(folder, count, *, tls=False):
    """A pair, its sentinels once they all know each other and the replica, and the URL."""
    with RedisPair(folder, tls=tls, password=PASSWORD) as pair, contextlib.ExitStack() as stack:
        sentinels = [
            stack.enter_context(Sentinel(folder / f"sentinel-{n}", pair.primary, password=SENTINEL_PASSWORD))
            for n in range(count)
        ]
        for each in sentinels:
            each.process.wait_until(lambda s=each: s.state()["num-other-sentinels"] == count - 1)
            each.process.wait_until(lambda s=each: s.state()["num-slaves"])
        url = f"+sentinel://:{PASSWORD}@{','.join(each.address for each in sentinels)}/{SERVICE}/3"
        url += f"?sentinel_password={SENTINEL_PASSWORD}"
        trust = f"&ssl_ca_certs={pair.primary.certificates.authority}" if tls else ""
        yield pair, sentinels, f"{'rediss' if tls else 'redis'}{url}{trust}"


@pytest.mark.long
def test_a_worker_follows_the_sentinels_though_one_is_silent(real_servers, broker, tmp_path):
    with (
        _watched(tmp_path, 3, tls=True) as (pair, sentinels, url),
        Pipeline(broker, url, {"partitions": 2}) as pipeline,
    ):
        worker = pipeline.start_worker("--verbose")
        pipeline.send("ratings", ratings(10))
        pipeline.wait()

        for process in (sentinels[0].process, pair.primary.process):  # Their machine has gone.
            process.signal(signal.SIGSTOP)
        pipeline.send("ratings", ratings(10, first=10, items=10))
        sentinels[1].process.wait_until(lambda: sentinels[1].state()["port"] == pair.replica.port)
        worker.wait_until(
            lambda: len({change["item"] for change in pipeline.events("reputation-changes")}) == 10, RECOVERY_SECONDS
        )

        pipeline.wait()
        said = pipeline.run("export", "--out", tmp_path / "export").stdout
        assert "20 ratings of 10 items" in said
        with pair.replica.client() as client:
            assert list(client.info("keyspace")) == ["db3"]
        assert worker.stop() == 0
        for secret in (PASSWORD, SENTINEL_PASSWORD, "***"):
            assert secret not in said + worker.output()


def test_a_sentinel_that_was_passed_over_is_asked_again(real_servers, tmp_path):
    with _watched(tmp_path, 2) as (pair, (first, second), url), connect(url) as redis:
        first.process.signal(signal.SIGSTOP)
        redis.connection_pool.disconnect()
        with ThreadPoolExecutor(4) as threads:  # Each finds out by itself that the first is silent.
            assert all(threads.map(lambda _: redis.ping(), range(4)))

        first.process.signal(signal.SIGCONT)
        second.kill()
        redis.connection_pool.disconnect()

        assert redis.info()["tcp_port"] == pair.primary.port
        assert address_of(redis) == f"{first.address},{second.address}/{SERVICE}"


def test_a_failure_with_sentinels_is_one_line_that_names_its_cause(real_servers, tmp_path):
    with _watched(tmp_path, 1) as (_, (sentinel,), url):
        for wrong, cause in [
            (url.replace(SERVICE, "other"), f"{sentinel.address}: it watches no service of that name"),
            (url.replace(SENTINEL_PASSWORD, "wrong-pass-1"), f"{sentinel.address}: invalid username-password"),
            (url.partition("?")[0], f"{sentinel.address}: Authentication required"),
            (url.replace(PASSWORD, "wrong-pass-1"), f"/{SERVICE}: invalid username-password"),
            (url.replace(sentinel.address, f"{HOST}:{free_port()}"), "no sentinel names a primary.*refused"),
            (url.replace(f"/{SERVICE}/3", ""), "not valid.*/SERVICE"),
            (url.replace(sentinel.address, HOST), "not valid.*/SERVICE"),
            (url.replace(PASSWORD, "odd-pass-/#"), "not valid.*/SERVICE"),
            (url.replace("sentinel_password", "sentinel_pasword"), "not valid.*/SERVICE"),
        ]:
            with pytest.raises(TruestarError, match=cause) as refusal:
                connect(wrong)
            assert "-pass-" not in str(refusal.value) and "\n" not in str(refusal.value)


def test_passwords_in_a_url_s_options_are_masked():
    settings = {
        "redis": "redis+sentinel://me:a%2Fpass@[::1]:1,[::1]:2/shop?sentinel_password=b+pass&ssl_password=c-pass"
    }
    program = f"""
import logging, truestar, stream.worker.log_lines
stream.worker.log_lines.start_logging(truestar.load_settings(overrides={settings}), as_json=False, verbose=False)
logging.error("tried a/pass, b pass and c-pass")"""

    logged = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, check=True).stderr

    assert logged.endswith(b"tried ***, *** and ***\n")
