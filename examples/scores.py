"""Keep a table of current scores from the topic `reputation-changes`.

    python examples/scores.py 127.0.0.1:9092

Delivery is at least once, so an event may come again, even after a later one. Its `version` tells which is newer.
"""

import asyncio
import contextlib
import json
import sys

from aiokafka import AIOKafkaConsumer


async def follow(broker: str, topic: str = "reputation-changes") -> None:
    scores: dict[str, dict] = {}
    # The topic is compacted, so reading it from the start rebuilds the whole table: no group or offsets are needed.
    async with AIOKafkaConsumer(topic, bootstrap_servers=broker, auto_offset_reset="earliest") as consumer:
        async for record in consumer:
            change = json.loads(record.value)
            known = scores.get(change["item"])
            if known is None or change["version"] > known["version"]:
                scores[change["item"]] = change
                print(json.dumps([change["item"], change["reputation"]]), flush=True)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(follow(*sys.argv[1:]))
