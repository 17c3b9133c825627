"""A deployment stopped in mid-stream, as a file: every key of Redis, and every record of the topics that are read.

As a script, it records one with whichever release's code is on PYTHONPATH: python -P tests/released/state.py FOLDER
"""

import asyncio
import gzip
import sys
from pathlib import Path

import msgspec
from aiokafka.admin import NewTopic

from stream.servers import embedded_broker, embedded_redis
from tests.stream.crew import Crew
from truestar.events.encode import encode
from truestar.marketplace import SMALLEST, generate

STATE, EXPORT = "state.msgpack.gz", "export"
PREFIX, PARTITIONS = "sample-", 2
TOPICS = ("catalog", "ratings", "votes", "commands", "by-user", "by-item")
AHEAD = {"user": "early", "item": "almanac", "rating": 2, "time": "2062-01-01"}
ERASED = "gone@example.org"


async def record(crew, folder):
    """The export is that of the moment recorded. Some ratings and commands are then still on their way."""
    shop, hand = generate(SMALLEST, seed=1), await crew.hand()
    (pushed, nuked), users = shop.campaigns, shop.log.users.to_list()
    events = {topic: [value for name, _, value in encode(shop.log) if name == topic] for topic in TOPICS[:3]}
    events["ratings"] += [
        AHEAD,
        AHEAD | {"user": "exact", "rating": 3.33},
        {"user": ERASED, "item": "almanac", "rating": 1},
    ]
    events["votes"] += [{"voter": user, "author": ERASED, "item": "almanac", "helpfulness": 1} for user in users[:6]]
    events["votes"] += [
        {"voter": "early", "author": "exact", "item": "almanac", "helpfulness": 5, "time": AHEAD["time"]}
    ]
    for topic, values in events.items():
        await crew.send(topic, values)
    await crew.run(hand)

    async def command(action, **fields):
        await crew.send("commands", [{"action": action, "by": "ops", **fields}])

    await command("confirm", item=nuked.item, note="bought in bulk")
    await command("dismiss", item=pushed.item)
    await command("hold", item="almanac", user="late")
    await command("ban", user=users[7])
    await command("erase", user=ERASED)
    await crew.run(hand)

    async def die(*_):
        raise asyncio.CancelledError

    for number, stages in enumerate([(hand.intake, hand.users), (hand.intake,), (hand.intake,)]):
        await crew.send("ratings", [{"user": f"u{number}.{k}", "item": f"new{k % 3}", "rating": 4} for k in range(10)])
        await command("ban", user=f"u{number}.0")
        if number == 2:  # These stay in an outbox.
            hand.intake.table.committer.send_outboxes = die
        await asyncio.wait([asyncio.create_task(hand.turn(*stages))])

    readers = {b"string": crew.redis.get, b"hash": crew.redis.hgetall}
    keys = {key: readers[crew.redis.type(key)](key) for key in crew.redis.scan_iter()}
    records = {
        topic: [(r.partition, r.timestamp, r.key, r.value, r.headers) for r in await crew.records(topic)]
        for topic in TOPICS
    }
    (folder / STATE).write_bytes(gzip.compress(msgspec.msgpack.encode([keys, records]), mtime=0))
    crew.result().write(folder / EXPORT, report=False)
    (folder / EXPORT / "rejected.csv").unlink()


async def restore(crew, folder):
    """Under the crew's own topic prefix. Returns the records."""
    keys, records = msgspec.msgpack.decode(gzip.decompress((folder / STATE).read_bytes()))
    old, new = PREFIX.encode(), crew.settings.topics.prefix.encode()
    for key, value in keys.items():
        if isinstance(value, dict):
            if b"progress" in value:
                value[b"progress"] = value[b"progress"].replace(old, new)
            if b"outbox" in value:
                parcels = msgspec.msgpack.decode(value[b"outbox"])
                renamed = [[topic.replace(PREFIX, new.decode()), *rest] for topic, *rest in parcels]
                value[b"outbox"] = msgspec.msgpack.encode(renamed)
            crew.redis.hset(key, mapping=value)
        else:
            crew.redis.set(key, value.replace(old, new) if key.endswith(b":deployment") else value)
    async with crew.admin() as admin:
        kept = {"retention.ms": "-1"}  # The records keep their old timestamps.
        await admin.create_topics([NewTopic(crew.topic(name), PARTITIONS, 1, topic_configs=kept) for name in TOPICS])
    async with crew.producer() as producer:
        sent = [
            await producer.send(crew.topic(topic), value, key, partition, timestamp, list(map(tuple, headers)))
            for topic in TOPICS
            for partition, timestamp, key, value, headers in records[topic]
        ]
        await asyncio.gather(*sent)
    return records


async def _main(folder):
    with embedded_broker() as broker, embedded_redis() as url:
        async with Crew(broker, url, **{"topics.prefix": PREFIX, "partitions": PARTITIONS}) as crew:
            await record(crew, folder)


if __name__ == "__main__":
    asyncio.run(_main(Path(sys.argv[1])))
