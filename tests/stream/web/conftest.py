import asyncio
import contextlib
from typing import NamedTuple

import pytest

from stream.clients.publish import publish_log
from stream.clients.status import wait_until_caught_up
from stream.servers import embedded_broker, embedded_redis
from tests.rig.pipeline import Pipeline
from tests.servers import REAL
from tests.shop import shop
from tests.stream.web.client import Client, start_workers


class Live(NamedTuple):
    pipeline: Pipeline
    client: Client
    other: Client

    def settle(self):
        asyncio.run(wait_until_caught_up(self.pipeline.settings))


@pytest.fixture(scope="package")
def live(request):
    """Two workers that have applied the shop. Tests share them, so a test adds ids of its own or undoes its changes."""
    with contextlib.ExitStack() as stack:
        broker = request.getfixturevalue("apache_kafka").address if REAL else stack.enter_context(embedded_broker())
        overrides = {"partitions": 3, "refine": False, "web.body_records": 200}
        pipeline = stack.enter_context(Pipeline(broker, stack.enter_context(embedded_redis()), overrides))
        live = Live(pipeline, *start_workers(pipeline, 2))
        asyncio.run(publish_log(shop().log, pipeline.settings))
        live.settle()
        yield live
        assert "Traceback" not in (output := pipeline.worker_output()), output
