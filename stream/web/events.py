"""Server-sent events. A topic is read once, however many listen to it, and only while someone does."""

import asyncio
import contextlib
import logging
from collections.abc import Iterator, Sequence

import msgspec
from aiohttp import web

from stream.clients.tail import Event, follow
from stream.web.errors import RequestError
from stream.web.queries import EventsQuery, parse
from truestar.errors import TruestarError
from truestar.settings import Settings

_log = logging.getLogger(__name__)

_DEFAULT_TOPICS = ("flagged-items", "reputation-changes")
_KEEP_ALIVE_SECONDS = 15  # under the idle timeouts of usual proxies
_BACKLOG_BYTES = 2**23  # that may wait for one listener before its stream is ended
_WRITE_SECONDS = 60


class _Listener:
    def __init__(self, item: str | None) -> None:
        self.item, self.backlog, self.ended, self.woken = item, bytearray(), False, asyncio.Event()

    def offer(self, messages: bytes) -> None:
        if len(self.backlog) > _BACKLOG_BYTES:
            self.end()
        elif messages:
            self.backlog += messages
            self.woken.set()

    def end(self) -> None:
        self.ended = True
        self.woken.set()

    async def take(self) -> bytes:
        """What has come, or after a while a comment. Empty once the stream has ended."""
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self.woken.wait(), _KEEP_ALIVE_SECONDS)
        self.woken.clear()
        taken, self.backlog = bytes(self.backlog), bytearray()
        return b"" if self.ended else taken or b":\n\n"


class _Feed:
    """One topic, from the moment that it is `started`."""

    def __init__(self, settings: Settings, topic: str) -> None:
        self.listeners: set[_Listener] = set()
        self.started, self._topic = asyncio.Event(), topic.encode()
        self.task = asyncio.create_task(self._relay(settings, topic))

    async def _relay(self, settings: Settings, topic: str) -> None:
        try:
            async with contextlib.aclosing(follow(settings, [topic], from_start=False)) as fetches:
                async for events in fetches:
                    self.started.set()
                    self._hand_out(events)
        except TruestarError as error:
            _log.warning("The event stream of %s ended: %s", topic, error)
        finally:
            for listener in self.listeners:
                listener.end()
            self.started.set()

    def _hand_out(self, events: Sequence[Event]) -> None:
        messages: dict[str | None, list[bytes]] = {listener.item: [] for listener in self.listeners}
        for event in events:
            for wanted in (None, event.item):
                if wanted in messages:
                    messages[wanted].append(b"event: %s\ndata: %s\n\n" % (self._topic, msgspec.json.encode(event)))
        joined = {item: b"".join(some) for item, some in messages.items()}
        for listener in self.listeners:
            listener.offer(joined[listener.item])


class EventStreams:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._feeds: dict[str, _Feed] = {}
        self._listeners: set[_Listener] = set()

    async def handle(self, request: web.Request) -> web.StreamResponse:
        query = parse(EventsQuery, request, self._settings.web.page_size)
        if len(self._listeners) >= self._settings.web.listeners:
            raise RequestError(503, "this worker has too many event streams open (web.listeners)")
        listener = _Listener(query.item)
        with self._listening(listener, set(query.topic or _DEFAULT_TOPICS)) as feeds:
            with contextlib.suppress(TimeoutError):
                starts = asyncio.gather(*(feed.started.wait() for feed in feeds))
                await asyncio.wait_for(starts, self._settings.web.kafka_seconds)
            if listener.ended or not all(feed.started.is_set() for feed in feeds):
                raise RequestError(503, "Kafka does not answer")
            response = web.StreamResponse(headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"})
            await response.prepare(request)
            messages = b": listening\n\n"
            with contextlib.suppress(ConnectionError, TimeoutError):
                while messages:
                    await asyncio.wait_for(response.write(messages), _WRITE_SECONDS)
                    messages = await listener.take()
            return response

    def end_all(self) -> None:
        for listener in self._listeners:
            listener.end()

    @contextlib.contextmanager
    def _listening(self, listener: _Listener, topics: set[str]) -> Iterator[list[_Feed]]:
        for topic in topics:
            if topic not in self._feeds or self._feeds[topic].task.done():
                self._feeds[topic] = _Feed(self._settings, topic)
            self._feeds[topic].listeners.add(listener)
        feeds = {topic: self._feeds[topic] for topic in topics}
        self._listeners.add(listener)
        try:
            yield list(feeds.values())
        finally:
            self._listeners.remove(listener)
            for topic, feed in feeds.items():
                feed.listeners.remove(listener)
                if not feed.listeners and feed.task.cancel():
                    del self._feeds[topic]
