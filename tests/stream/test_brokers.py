"""Several brokers, whose partitions change leaders."""

import asyncio
import re

import pytest

from stream.servers import HOST, free_port
from tests.rig.kafka import ApacheKafka
from tests.stream.crew import Crew, ratings


def second_broker(first_folder, folder):
    voters = re.search(r"controller.quorum.voters=(.*)", (first_folder / "server.properties").read_text())[1]
    listener = f"PLAINTEXT://{HOST}:{free_port()}"
    own = {"node.id": 2, "process.roles": "broker", "controller.quorum.voters": voters}
    return ApacheKafka(folder, own | {"listeners": listener, "advertised.listeners": listener})


@pytest.mark.long
async def test_work_goes_on_when_one_of_two_brokers_dies(real_servers, kernels, redis_url, tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    with ApacheKafka(folder) as first, second_broker(folder, tmp_path_factory.mktemp("second")) as second:
        async with Crew(first.address, redis_url, partitions=4) as crew:
            hand = await crew.hand()
            assert set((await crew.cluster.leaders(crew.topic("by-item"))).values()) == {1, 2}
            for partition in range(4):
                await crew.send("ratings", ratings(50, first=50 * partition, items=20), partition)
            await crew.run(hand)
            for partition in range(4):
                await crew.send("ratings", ratings(50, first=200 + 50 * partition, items=20), partition)

            await asyncio.to_thread(second.kill)
            await crew.run(hand)

            crew.cluster.forget()
            await crew.assert_exact(400)
