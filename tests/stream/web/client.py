"""Workers with their HTTP on, and a plain client for it."""

import contextlib
import http.client
import json
from typing import NamedTuple
from urllib.parse import urlencode

from aiohttp import ClientSession

from state.reader import reading
from stream.runtime.monitor import Monitor
from stream.servers.child import free_port, listening
from stream.web import serve
from truestar.settings import with_overrides

START_SECONDS = 300


class Answer(NamedTuple):
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Client:
    def __init__(self, port=None):
        self.port = port or free_port()
        self.address = f"127.0.0.1:{self.port}"

    @contextlib.contextmanager
    def open(self, path, method="GET", body=None, headers=None):
        with contextlib.closing(http.client.HTTPConnection(self.address, timeout=60)) as connection:
            connection.request(method, path, body, headers or {})
            with connection.getresponse() as response:
                yield response

    def ask(self, path, method="GET", body=None, headers=None):
        with self.open(path, method, body, headers) as response:
            return Answer(response.status, dict(response.headers), response.read())

    def get(self, path, **query):
        answer = self.ask(f"{path}?{urlencode(query, doseq=True)}")
        assert answer.status == 200, answer.body
        return answer.json

    def post(self, topic, value, headers=None):
        body = value if isinstance(value, bytes) else json.dumps(value)
        return self.ask(f"/api/{topic}", "POST", body, {"Content-Type": "application/json"} | (headers or {}))


@contextlib.asynccontextmanager
async def serving(live, overrides, monitor=None):
    """A session with a server in this process, which has the live workers' state and settings of its own."""
    settings = with_overrides(live.pipeline.settings, {"http": Client().address} | overrides)
    with reading(settings) as lookup:
        async with serve(settings, monitor or Monitor(), lookup), ClientSession(f"http://{settings.http}") as session:
            yield session


def start_workers(pipeline, count, clients=None):
    """A client for each, once all are ready."""
    clients = clients or [Client() for _ in range(count)]
    workers = [pipeline.start_worker("--http", client.address) for client in clients]
    for worker, client in zip(workers, clients, strict=True):
        worker.wait_until(lambda c=client: listening(c.port) and c.ask("/readyz").status == 200, START_SECONDS)
    return clients
