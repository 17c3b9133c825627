"""The links between workers and servers. Each worker has its own, so that it can be cut off alone."""

import contextlib
from typing import NamedTuple

from stream.servers import HOST, free_port
from tests.rig.kafka import ApacheKafka
from tests.rig.link import Link

SEATS = 6  # The most workers alive at once, which is during an upgrade.


class Seat(NamedTuple):
    kafka: Link
    redis: Link

    def flags(self):
        return "--broker", self.kafka.address, "--redis", f"redis://{self.redis.address}"


class Network(contextlib.ExitStack):
    """`to_redis` is the address for everything but the workers."""

    def __init__(self, redis_port):
        super().__init__()
        self.to_redis = self.enter_context(Link(redis_port))
        self.seats = [
            Seat(*(self.enter_context(Link(port)) for port in (free_port(), redis_port))) for _ in range(SEATS)
        ]

    def lead_to_redis(self, port):
        """As when a name or a virtual address moves: open connections stay where they are."""
        for link in (self.to_redis, *(seat.redis for seat in self.seats)):
            link.target = port


def kafka_behind(network, folder):
    """A broker with a listener for each seat, which tells its clients to come back by that seat's link."""
    address, controller = (f"{HOST}:{free_port()}" for _ in range(2))
    links = {f"SEAT{number}": seat.kafka for number, seat in enumerate(network.seats)}
    bound = {"PLAINTEXT": address, "CONTROLLER": controller} | {n: f"{HOST}:{link.target}" for n, link in links.items()}
    advertised = {"PLAINTEXT": address} | {name: link.address for name, link in links.items()}
    properties = {
        "listeners": ",".join(f"{name}://{where}" for name, where in bound.items()),
        "advertised.listeners": ",".join(f"{name}://{where}" for name, where in advertised.items()),
        "listener.security.protocol.map": ",".join(f"{name}:PLAINTEXT" for name in bound),
        "controller.quorum.voters": f"1@{controller}",
        "num.network.threads": 1,  # for each listener
    }
    kafka = ApacheKafka(folder, properties=properties)
    kafka.address = address
    return kafka
