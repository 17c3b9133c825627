"""The routes, and running them beside a worker's stages."""

import asyncio
import contextlib
import functools
import logging
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from redis import Redis

from state.connection import connect, explained
from stream.kafka.cluster import Cluster
from stream.runtime.monitor import Monitor
from stream.web.access import CALLER, PREVIEW_PATH, Address, gate, listening_address, weaknesses
from stream.web.asyncapi import asyncapi_document
from stream.web.errors import errors_as_json, json_response
from stream.web.events import EventStreams
from stream.web.health import Checks, Health
from stream.web.metrics import registry_of
from stream.web.openapi import openapi_document
from stream.web.protocol import Connection
from stream.web.queries import parse
from stream.web.reads import READS, pipeline_status, query_of
from stream.web.writes import POSTED, Posts
from truestar.errors import TruestarError
from truestar.report.lookup import Lookup
from truestar.report.page import document
from truestar.report.preview import preview
from truestar.settings import Settings

_log = logging.getLogger(__name__)

_READERS = 3  # threads of their own, so that reads can never crowd out a commit
_CLOSING_SECONDS = 1.0
_ANY_ID = r"{id:[\s\S]+}"
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@contextlib.asynccontextmanager
async def serve(settings: Settings, monitor: Monitor, lookup: Lookup) -> AsyncIterator[None]:
    """Answer on `settings.http` until the block ends, reading through the tables' `lookup`."""
    address = listening_address(settings)
    async with contextlib.AsyncExitStack() as stack:
        redis = stack.enter_context(connect(settings.redis))
        cluster = await stack.enter_async_context(Cluster(settings))
        readers = ThreadPoolExecutor(_READERS, "http")
        stack.callback(readers.shutdown, wait=False, cancel_futures=True)
        app = web.Application(middlewares=[errors_as_json, gate(settings)], client_max_size=settings.web.body_bytes)
        app.on_response_prepare.append(_add_headers)
        posts = Posts(settings, cluster)
        _add_reads(app, settings, redis, lookup, readers, posts)
        _add_kafka(app, settings, redis, cluster, posts)
        _add_watch(app, settings, monitor)
        _add_documents(app, settings)
        port = await stack.enter_async_context(_listening(app, address, settings))
        _log.info("The console is at http://%s/", address._replace(port=port))
        for weakness in weaknesses(settings):
            _log.warning("%s", weakness)
        yield


@contextlib.asynccontextmanager
async def _listening(app: web.Application, address: Address, settings: Settings) -> AsyncIterator[int]:
    """Gives the port. aiohttp's `TCPSite` would do, but it cannot take another class of connection."""
    runner = web.AppRunner(app, handler_cancellation=True, shutdown_timeout=_CLOSING_SECONDS)
    await runner.setup()
    async with contextlib.AsyncExitStack() as stack:
        stack.push_async_callback(runner.cleanup)
        assert runner.server
        accept = functools.partial(Connection, runner.server, settings)
        try:
            listener = await asyncio.get_running_loop().create_server(accept, *address)
        except OSError as error:
            raise TruestarError(f"cannot serve on {address}: {error.strerror}") from None
        stack.callback(listener.close)
        yield listener.sockets[0].getsockname()[1]


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


def _add_reads(
    app: web.Application, settings: Settings, redis: Redis, lookup: Lookup, readers: ThreadPoolExecutor, posts: Posts
) -> None:
    async def answer(read: Callable[..., Any], query: object) -> web.Response:
        with explained(redis):
            return json_response(await asyncio.get_running_loop().run_in_executor(readers, read, lookup, query))

    async def handle(read: Callable[..., Any], request: web.Request) -> web.Response:
        return await answer(read, parse(query_of(read), request, settings.web.page_size))

    async def handle_preview(request: web.Request) -> web.Response:
        return await answer(preview, (await posts.read("commands", request))[1])

    async def whoami(request: web.Request) -> web.Response:
        return json_response(request[CALLER])

    app.router.add_get("/api/whoami", whoami)
    app.router.add_post(PREVIEW_PATH, handle_preview)
    for path, read in READS.items():
        app.router.add_get(path.replace("{id}", _ANY_ID), functools.partial(handle, read))


def _add_kafka(app: web.Application, settings: Settings, redis: Redis, cluster: Cluster, posts: Posts) -> None:
    streams = EventStreams(settings)
    one_at_a_time = asyncio.Lock()  # Reading the status borrows a thread that commits use too.

    async def status(request: web.Request) -> web.Response:
        async with one_at_a_time:
            return json_response(await pipeline_status(cluster, redis))

    async def end_streams(app: web.Application) -> None:
        streams.end_all()

    app.router.add_get("/api/status", status)
    app.router.add_get("/api/events", streams.handle, allow_head=False)
    app.on_shutdown.append(end_streams)
    for topic in POSTED:
        app.router.add_post(f"/api/{topic}", functools.partial(posts.handle, topic))


def _add_watch(app: web.Application, settings: Settings, monitor: Monitor) -> None:
    checks = Checks(monitor, settings.web)
    registry = registry_of(monitor, checks)

    def verdict(health: Health) -> web.Response:
        return json_response(health, 503 if health.problems else 200)

    def metrics() -> web.Response:
        return web.Response(body=generate_latest(registry), headers={"Content-Type": CONTENT_TYPE_LATEST})

    app.router.add_get("/healthz", _answering(lambda: verdict(checks.alive())))
    app.router.add_get("/readyz", _answering(lambda: verdict(checks.ready())))
    app.router.add_get("/metrics", _answering(metrics))


def _add_documents(app: web.Application, settings: Settings) -> None:
    data = msgspec.json.encode({"site": settings.web.site_pages})
    page = document("Truestar", "actions.js", "selection.js", "live.js", data=data, connect="'self'")
    policy = {"Content-Security-Policy": f"{page.policy}; frame-ancestors 'none'"}
    app.router.add_get("/", _answering(lambda: web.Response(text=page.html, content_type="text/html", headers=policy)))
    app.router.add_get("/openapi.json", _answering(lambda: json_response(openapi_document())))
    app.router.add_get("/asyncapi.json", _answering(lambda: json_response(asyncapi_document(settings.topics))))


def _answering(respond: Callable[[], web.Response]) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        return respond()

    return handle
