"""An ordinary aiokafka producer and consumer, behind plain calls."""

import asyncio
import contextlib
import json

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

READ_SECONDS = 120


@contextlib.asynccontextmanager
async def admin_of(broker):
    admin = AIOKafkaAdminClient(bootstrap_servers=broker)
    try:
        await admin.start()
        yield admin
    finally:
        await admin.close()


def create(broker, names, partitions=1, config=None):
    async def run():
        async with admin_of(broker) as admin:
            await admin.create_topics([NewTopic(name, partitions, 1, topic_configs=config) for name in names])

    asyncio.run(run())


def send(broker, topic, values, **producer_options):
    """Send dictionaries as JSON, and bytes as they are."""

    async def run():
        async with AIOKafkaProducer(bootstrap_servers=broker, linger_ms=5, **producer_options) as producer:
            encoded = (json.dumps(value).encode() if isinstance(value, dict) else value for value in values)
            await asyncio.gather(*[await producer.send(topic, value) for value in encoded])

    asyncio.run(run())


def read(broker, topic):
    """Every record that the topic holds now, in order within each partition."""

    async def run():
        async with admin_of(broker) as admin:
            (described,) = await admin.describe_topics([topic])
        partitions = [TopicPartition(topic, entry["partition"]) for entry in described["partitions"]]
        if not partitions:
            raise LookupError(f"the broker has no topic {topic}")
        records = []
        async with AIOKafkaConsumer(
            bootstrap_servers=broker, auto_offset_reset="earliest", fetch_max_wait_ms=50
        ) as consumer:
            consumer.assign(partitions)
            for partition, end in (await consumer.end_offsets(partitions)).items():
                # The embedded broker understates the end; its answers to fetches do not.
                while await consumer.position(partition) < max(end, consumer.highwater(partition) or 0):
                    records += (await consumer.getmany(partition, timeout_ms=200)).get(partition, [])
        return records

    return asyncio.run(asyncio.wait_for(run(), READ_SECONDS))
