"""A broker that limits requests to 1 MB, compacts topics by default, and has access rules."""

import asyncio
import os

import pytest
from aiokafka.admin import NewTopic
from confluent_kafka import admin as confluent

from stream.clients.dead_letters import DeadLetter, resend
from stream.kafka import topics
from stream.kafka.writer import Parcel, send
from tests.rig.kafka import ApacheKafka
from tests.stream.crew import Crew, ratings
from truestar import TruestarError

STRICT = {
    "socket.request.max.bytes": 1_000_000,
    "log.cleanup.policy": "compact",
    "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
    "allow.everyone.if.no.acl.found": "true",
}


@pytest.fixture(scope="module")
def broker(real_servers, tmp_path_factory):
    with ApacheKafka(tmp_path_factory.mktemp("strict"), STRICT) as server:
        yield server.address


async def create_compacted(crew, name):
    async with crew.admin() as admin:
        await admin.create_topics([NewTopic(crew.topic(name), 1, 1)])


async def test_no_request_is_larger_than_the_limit(crew):
    await crew.create("ratings", partitions=4)
    values = [os.urandom(size) for size in [30_000] * 60 + [100] * 10_000 + [990_000]]
    records = [(b"%d" % k, value, []) for k, value in enumerate(values)]

    await send(crew.cluster, [Parcel(crew.topic("ratings"), records)])

    stored = await crew.records("ratings")
    assert sorted(record.value for record in stored) == sorted(values)
    for partition in range(4):
        keys = [int(record.key) for record in stored if record.partition == partition]
        assert keys == sorted(keys)


async def test_large_dead_letters_are_sent_again_with_their_timestamps(crew):
    await crew.create("ratings", partitions=4)

    async def letters():
        for k in range(8):
            yield DeadLetter(
                crew.topic("ratings"), 0, k, 1_700_000_000_000 + k, "", b"%d" % k, os.urandom(2**19), False
            )

    assert await resend(crew.settings, letters()) == (8, 0)
    stored = {int(record.key): record.timestamp for record in await crew.records("ratings")}
    assert stored == {k: 1_700_000_000_000 + k for k in range(8)}


async def test_a_request_that_is_still_too_large_names_the_limit(crew):
    crew.set({"kafka.message_bytes": 2_000_000})
    with pytest.raises(Exception, match=r"socket\.request\.max\.bytes"):
        await crew.send("ratings", [bytes(100_000)] * 15)


async def test_the_topics_that_a_worker_creates_take_records_without_keys(crew):
    await crew.send("ratings", [*ratings(5), b"not JSON"])
    await crew.run(await crew.hand())

    await crew.assert_exact(5)
    assert [record.value for record in await crew.records("dead-letters")] == [b"not JSON"]


async def test_compacted_dead_letters_stop_the_worker_with_the_fix(crew):
    await create_compacted(crew, "dead-letters")
    await crew.create("ratings")
    await send(crew.cluster, [Parcel(crew.topic("ratings"), [(b"key", b"not JSON", [])])])
    await crew.run(hand := await crew.hand())

    await crew.send("ratings", [b"not JSON"])
    with pytest.raises(TruestarError, match=r"dead-letters \(INVALID_RECORD\).* cleanup\.policy to delete"):
        await crew.run(hand)


async def test_compaction_is_noticed_at_the_start(crew, caplog):
    await create_compacted(crew, "dead-letters")
    await topics.provide_topics(crew.cluster, 1)
    await topics.provide_topics(crew.cluster, 1)
    assert caplog.text.count("dead-letters is compacted") == 1

    async with Crew(crew.settings.broker, crew.settings.redis) as other:
        await create_compacted(other, "by-item")
        with pytest.raises(TruestarError, match=r"by-item is compacted.* cleanup\.policy to delete"):
            await topics.provide_topics(other.cluster, 1)


async def test_commands_get_the_brokers_time(crew):
    await crew.create("commands")
    async with crew.producer() as producer:
        await producer.send_and_wait(crew.topic("commands"), b"{}", b"key", timestamp_ms=1000)

    assert [record.timestamp > 1.7e12 for record in await crew.records("commands")] == [True]


async def test_internal_topics_are_widened_and_never_narrowed(crew):
    await crew.create("by-user", partitions=1)
    await crew.create("by-item", partitions=4)

    await asyncio.gather(*(topics.widen_internal_topics(crew.cluster, 3) for _ in range(2)))

    await crew.send("by-user", [b"usable"], partition=2)
    assert list((await crew.cluster.partitions(*map(crew.topic, topics.INTERNAL))).values()) == [3, 4]


async def test_a_user_who_may_only_read_and_write_can_work_but_not_widen(crew, broker):
    await topics.ensure_topics(crew.cluster, topics.INTERNAL, 1)
    admin = confluent.AdminClient({"bootstrap.servers": broker})
    internal = confluent.ResourceType.TOPIC, crew.topic("by-item")[:-4], confluent.ResourcePatternType.PREFIXED
    rules = [
        confluent.AclBinding(*internal, "User:ANONYMOUS", "*", operation, confluent.AclPermissionType.ALLOW)
        for operation in (confluent.AclOperation.READ, confluent.AclOperation.WRITE)
    ]
    for created in admin.create_acls(rules).values():
        created.result()

    with pytest.raises(TruestarError, match=r"AUTHORIZATION_FAILED.* --alter --partitions 2"):
        await topics.widen_internal_topics(crew.cluster, 2)
    assert not await crew.cluster.config("cleanup.policy", [crew.topic("by-item")])
    await topics.provide_topics(crew.cluster, 1)
