"""Fixtures that start servers.

By default they are the embedded ones, which need nothing but Python. With TRUESTAR_TEST_SERVERS=real they are
Apache Kafka and redis-server, and a server that is missing fails the test.
"""

import contextlib
import os

import pytest

from stream.servers import embedded_broker, embedded_redis
from tests.rig.kafka import ApacheKafka
from tests.rig.pipeline import Pipeline
from tests.rig.redis import RedisServer

REAL = os.environ.get("TRUESTAR_TEST_SERVERS") == "real"


@pytest.fixture(scope="session")
def real_servers():
    """For a test that needs what only the real servers or the system's tools have."""
    if not REAL:
        pytest.skip("needs Apache Kafka and redis-server: run `make test SERVERS=real`")


@pytest.fixture(scope="session")
def apache_kafka(real_servers, tmp_path_factory):
    """Shared by the whole run: a test that stops it must start it again."""
    with ApacheKafka(tmp_path_factory.mktemp("kafka")) as server:
        yield server


@pytest.fixture
def start_redis(real_servers, tmp_path_factory):
    """Starts an empty redis-server, given `RedisServer`'s options."""
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(RedisServer(tmp_path_factory.mktemp("redis"), **options))


@pytest.fixture
def broker(request):
    """HOST:PORT of a broker, which other tests may have used."""
    if REAL:
        yield request.getfixturevalue("apache_kafka").address
    else:
        with embedded_broker() as address:
            yield address


@pytest.fixture
def redis_url(request):
    """The URL of an empty Redis."""
    if REAL:
        yield request.getfixturevalue("start_redis")().url
    else:
        with embedded_redis() as url:
            yield url


@pytest.fixture
def pipeline(broker, redis_url):
    with Pipeline(broker, redis_url) as pipeline:
        yield pipeline
        print(pipeline.worker_output())  # Shown when the test fails.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that use servers."""
    for item in items:
        if {"broker", "redis_url", "real_servers"} & set(item.fixturenames) or "/tests/stream/" in item.path.as_posix():
            item.add_marker("servers")
