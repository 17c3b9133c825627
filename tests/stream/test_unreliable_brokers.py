"""Brokers that are silent, out of date or in trouble."""

import asyncio
import contextlib
import socket

import pytest

from stream.app.transport import BatchApp
from stream.clients.dead_letters import DeadLetter, resend
from stream.clients.tail import follow
from stream.kafka.cluster import Cluster
from stream.servers import HOST
from tests.rig.kafka_proxy import KafkaProxy
from tests.stream.crew import Crew, eventually, ratings
from truestar import TruestarError

PROMPT_SECONDS = 8  # Waiting for a silent broker takes 10 or more.
UNKNOWN_TOPIC = 3


@pytest.fixture
async def proxy(apache_kafka):
    async with KafkaProxy(apache_kafka.address) as proxy:
        yield proxy


@pytest.fixture
async def crew(kernels, proxy, redis_url):
    async with Crew(proxy.address, redis_url) as crew:
        yield crew


@pytest.fixture
def silent_ports():
    """One that accepts and never answers, and one whose queue is full, so that connecting to it never ends."""
    with (
        socket.create_server((HOST, 0)) as mute,
        socket.create_server((HOST, 0), backlog=0) as full,
        socket.create_connection(full.getsockname()),
    ):
        yield [server.getsockname()[1] for server in (mute, full)]


@pytest.fixture(params=["bootstrap", "metadata"])
def silence(request, crew, proxy, silent_ports):
    """Two brokers of three are silent."""

    def add_brokers(response):
        response.brokers += [(port, HOST, port, None) for port in silent_ports]
        response.controller_id = silent_ports[0]

    if request.param == "bootstrap":
        crew.set({"broker": ",".join([*(f"{HOST}:{port}" for port in silent_ports), proxy.address])})
    else:
        proxy.on_metadata = add_brokers
        crew.set({"kafka.replication": 1})


async def test_silent_brokers_hold_up_no_client(crew, silence):
    async def join_group():
        app = BatchApp(crew.settings, 1)

        @app.agent(app.batched_topic("ratings"))
        async def agent(stream):
            async for _ in stream:
                pass

        await app.join()
        await eventually(lambda: app.assigned == {0})
        await app.leave()
        await app.stop()

    async def send_again():
        async def letters():
            yield DeadLetter(crew.topic("ratings"), 0, 0, 1234, "no user", None, b"{}", truncated=False)

        assert await resend(crew.settings, letters()) == (1, 0)

    async def tail():
        async with contextlib.aclosing(follow(crew.settings, ["decisions"], from_start=False)) as fetches:
            assert await anext(fetches) == []

    async with asyncio.timeout(PROMPT_SECONDS), Cluster(crew.settings) as crew.cluster:
        await crew.create("ratings")
    async with asyncio.timeout(PROMPT_SECONDS):
        await asyncio.gather(join_group(), *(client() for client in (send_again, tail) for _ in range(4)))


def omit(proxy, topic, replies):
    """Have so many replies say that a topic does not exist. Returns a list with an entry for each still to come."""
    left = [None] * replies

    def change(response):
        for place, (_, name, internal, _) in enumerate(response.topics):
            if name == topic and left:
                response.topics[place] = UNKNOWN_TOPIC, name, internal, []
                left.pop()

    proxy.on_metadata = change
    return left


@pytest.mark.parametrize(("topic", "replies"), [("ratings", 1), ("ratings", 10), ("reputation-changes", 1)])
async def test_stale_metadata_is_not_taken_for_a_deleted_topic(crew, proxy, caplog, topic, replies):
    await crew.send("ratings", ratings(30))
    await crew.run(hand := await crew.hand())

    left = omit(proxy, crew.topic(topic), replies)
    await crew.run(hand, until=eventually(lambda: not left))
    await crew.send("ratings", ratings(10, first=30))
    await crew.run(hand)

    assert "recreated" not in caplog.text
    await crew.assert_exact(40)


async def test_a_new_client_does_not_believe_one_reply_that_omits_a_topic(crew, proxy):
    await crew.create("ratings")
    omit(proxy, topic := crew.topic("ratings"), replies=1)
    async with Cluster(crew.settings) as cluster:
        assert await cluster.partitions(topic) == {topic: 1}


def fail_writes(proxy, codes):
    def change(response):
        if codes:
            ((topic, [(partition, _, *rest)]),) = response.topics
            response.topics = [(topic, [(partition, codes.pop(), *rest)])]

    proxy.on_produce = change


async def test_errors_that_may_pass_are_waited_out_and_the_others_named(crew, proxy):
    await crew.send("ratings", ratings(5))
    hand = await crew.hand()
    fail_writes(proxy, passing := [-1, 13, 19, 74, 89])
    await crew.run(hand)
    assert not passing

    for code, said in [(32, "INVALID_TIMESTAMP.* clock"), (42, "INVALID_REQUEST.* log"), (999, "error code 999")]:
        fail_writes(proxy, [code])
        with pytest.raises(TruestarError, match=f"{crew.topic('ratings')} .{said}"):
            await crew.send("ratings", ratings(1))
