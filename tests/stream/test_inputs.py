"""Whatever producers write is applied, skipped or sent to dead-letters."""

import asyncio
import json
import random
import subprocess
import time

import confluent_kafka
import pytest
from aiokafka.admin import NewTopic

from state.reader import reading
from tests.stream.crew import ratings

CODECS = ("gzip", "snappy", "lz4", "zstd")


def encoded(events):
    return [json.dumps(event).encode() for event in events]


async def test_bad_records_become_dead_letters_and_the_stream_goes_on(crew):
    bad = [b"{", b"\xff\xfe", b"", b'{"user": 1, "item": 1, "rating": 9}', b'"' + b"x" * 600_000 + b'"']
    good = encoded(ratings(len(bad)))
    await crew.create("ratings")
    async with crew.producer() as producer:
        for number, pair in enumerate(zip(bad, good, strict=True)):
            for value in (*pair, None):
                await producer.send_and_wait(crew.topic("ratings"), value, key=b"k%d" % number, timestamp_ms=1234)
    crew.set({"worker.batch_events": 2})

    await crew.run(await crew.hand())

    await crew.assert_exact(len(good))
    letters = await crew.records("dead-letters")
    assert [(letter.key, letter.value) for letter in letters] == [(b"k%d" % k, value) for k, value in enumerate(bad)]
    headers = [{name: value.decode() for name, value in letter.headers} for letter in letters]
    assert [header["source_offset"] for header in headers] == ["0", "3", "6", "9", "12"]
    assert {(h["source_topic"], h["source_partition"], h["source_timestamp"]) for h in headers} == {
        (crew.topic("ratings"), "0", "1234")
    }
    assert "outside the scale" in headers[3]["cause"]


async def test_a_record_too_large_for_a_batch_is_compressed_or_else_cut(crew):
    plain, noise = b"x" * 3_000_000, random.Random(0).randbytes(200_000)
    await crew.send("ratings", [plain, noise])
    crew.set({"kafka.message_bytes": 100_000})

    await crew.run(await crew.hand())

    whole, cut = await crew.records("dead-letters")
    assert whole.value == plain
    assert noise.startswith(cut.value)
    assert dict(cut.headers)["truncated_from"] == b"200000"


async def test_outputs_are_cloudevents_placed_as_kafkas_own_clients_would(crew):
    crew.set({"partitions": 3})
    await crew.send("ratings", [rating | {"item": f"é\n{rating['item']}"} for rating in ratings(40, items=20)])
    await crew.run(await crew.hand())

    records = await crew.records("reputation-changes")
    async with crew.producer() as producer:
        for record in records:
            assert record.key.decode() == json.loads(record.value)["item"]
            assert (await producer.send_and_wait(record.topic, None, record.key)).partition == record.partition
    assert len({dict(record.headers)["ce_id"] for record in records}) == len(records) >= 20
    assert dict(records[0].headers).keys() == {"ce_specversion", "ce_id", "ce_source", "ce_type", "content-type"}


async def test_every_codec_and_any_partitioner(real_servers, crew):
    crew.set({"partitions": 2})
    await crew.create("ratings", partitions=5)
    batches = (encoded(ratings(100, first)) for first in range(0, 10_000, 100))
    for codec in CODECS:
        async with crew.producer(compression_type=codec, linger_ms=20) as producer:
            await asyncio.gather(*[await producer.send(crew.topic("ratings"), value) for value in next(batches)])
        options = {"bootstrap.servers": crew.settings.broker, "compression.type": codec, "partitioner": "fnv1a"}
        producer = confluent_kafka.Producer(options)
        for value in next(batches):
            producer.produce(crew.topic("ratings"), value, key=value[-8:])
        assert producer.flush(30) == 0
    kcat = ["kcat", "-P", "-b", crew.settings.broker, "-t", crew.topic("ratings"), "-z", "lz4"]
    subprocess.run(kcat, input=b"\n".join(next(batches)), check=True, timeout=30)

    await crew.run(await crew.hand())

    await crew.assert_exact(900)


async def test_only_committed_transactions_count(real_servers, crew):
    hand = await crew.hand()
    producer = confluent_kafka.Producer(
        {"bootstrap.servers": crew.settings.broker, "transactional.id": crew.topic("votes")}
    )
    producer.init_transactions(60)
    for first, end in [(0, "commit"), (10, "abort"), (20, "commit"), (30, "abort"), (40, None)]:
        producer.begin_transaction()
        for value in encoded(ratings(10, first)):
            producer.produce(crew.topic("ratings"), value)
        producer.flush(30)
        if end:
            getattr(producer, f"{end}_transaction")(30)

    await crew.run(hand)

    await crew.assert_exact(20)
    assert set(crew.result().users["user"]) == {f"u{k}" for k in (*range(10), *range(20, 30))}
    producer.abort_transaction(30)


async def test_compacted_input_is_read_across_its_gaps(real_servers, crew):
    eager = {"cleanup.policy": "compact", "segment.ms": "1", "min.cleanable.dirty.ratio": "0"}
    async with crew.admin() as admin:
        await admin.create_topics([NewTopic(crew.topic("ratings"), 1, 1, topic_configs=eager)])
    async with crew.producer() as producer:

        async def rate(events):
            for event, value in zip(events, encoded(events), strict=True):
                await producer.send(crew.topic("ratings"), value, key=event["user"].encode())
            await producer.flush()
            await asyncio.sleep(0.01)

        await rate(ratings(20, stars=1))
        await rate(ratings(10, first=5, stars=5))
        await rate(ratings(1, first=20, stars=5))
    async with asyncio.timeout(60):
        while len(await crew.records("ratings")) > 21:
            await asyncio.sleep(0.2)
    crew.set({"worker.batch_events": 7})
    first = await crew.hand()
    await first.turn(first.users, first.intake)

    await crew.run(await crew.hand())

    await crew.assert_exact(21)
    assert crew.result().ratings["rating"].sum() == pytest.approx(10 * 1 + 11 * 5)


async def test_a_rating_dated_far_ahead_can_be_edited_and_is_counted(crew):
    hand = await crew.hand()
    for rating in ({"rating": 1, "time": "2062-01-01"}, {"rating": 5}):
        await crew.send("ratings", [{"user": "a", "item": "x"} | rating])
        await crew.run(hand)

    assert crew.result().ratings["rating"].to_list() == [5]
    assert hand.context.monitor.counts["future_times"] == 1


async def test_the_audit_log_is_in_order_of_receipt_whatever_a_command_says(crew):
    crew.set({"partitions": 2})
    hand, began = await crew.hand(), time.time()
    for user, said in (("a", None), ("b", "2001-01-01"), ("c", "1999-01-01"), ("d", None)):
        await crew.send("commands", [{"action": "ban", "user": user, "by": "desk", "time": said}])
        await crew.run(hand)

    audit = crew.result().audit
    assert audit["user"].to_list() == list("abcd")
    assert audit["received"].is_between(began - 1, time.time()).all() and audit["time"].min() < 1e9
    with reading(crew.settings) as lookup:
        assert [entry.user for entry in lookup.audit(3)] == list("dcb")
