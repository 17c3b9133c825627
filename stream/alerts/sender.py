"""Delivering alerts, each until its destination takes it."""

import asyncio
import functools
import logging
import random
import threading
from collections.abc import Callable
from http import HTTPStatus

import aiohttp
from redis import RedisError

from stream.alerts.destinations import Destination, destinations
from stream.alerts.feed import Due, Feed
from stream.runtime.context import Context
from stream.runtime.retry import persist
from truestar.errors import TruestarError

log = logging.getLogger(__name__)

_LOOK_EVERY = 0.5  # seconds
_MOST_DOUBLINGS = 6
_LONGEST_RETRY_AFTER = 3600  # seconds


class Alerter:
    """Runs in every worker, and acts in the one that owns item partition 0."""

    def __init__(self, context: Context, is_ours: Callable[[], bool]) -> None:
        self._stopped = threading.Event()
        self._senders = [_Sender(context, one, is_ours, self._stopped) for one in destinations(context.settings.alerts)]

    async def open(self) -> None:
        """Call it before the worker applies any event, so that a new destination misses none."""
        for sender in self._senders:
            await persist(functools.partial(asyncio.to_thread, sender.feed.open))

    async def run(self) -> None:
        """Each destination has a thread and a loop of its own: not even a stuck name lookup takes from the stages."""
        for sender in self._senders:
            threading.Thread(target=asyncio.run, args=[sender.run()], name="alerts", daemon=True).start()
        try:
            await asyncio.Future()
        finally:
            self._stopped.set()


class _Sender:
    def __init__(
        self, context: Context, to: Destination, is_ours: Callable[[], bool], stopped: threading.Event
    ) -> None:
        self._settings, self._counts = context.settings.alerts, context.monitor.counts
        self._to, self._is_ours, self._stopped, self._is_gone = to, is_ours, stopped, False
        self.feed = Feed(context.redis, context.deployment, self._settings, to.key)

    async def run(self) -> None:
        timeout = aiohttp.ClientTimeout(self._settings.timeout)
        async with aiohttp.ClientSession(timeout=timeout, cookie_jar=aiohttp.DummyCookieJar()) as session:
            while not (self._is_gone or self._stopped.wait(_LOOK_EVERY)):
                try:
                    for due in self.feed.due() if self._is_ours() else ():
                        if not await self._deliver(session, due):
                            break
                except (RedisError, TruestarError) as error:  # The stages meet the same trouble, and report it.
                    log.debug("Alerts wait for Redis: %s", error)
                except Exception:  # The thread's end would stop alerts without stopping the worker.
                    log.exception("Alerts to %s failed, and will be tried again.", self._to.name)
                    self._stopped.wait(self._settings.retry_seconds * 2**_MOST_DOUBLINGS)

    async def _deliver(self, session: aiohttp.ClientSession, due: Due) -> bool:
        """False if it is left for another worker, or another start."""
        tries = 0
        while self._is_ours():
            trouble, asked_pause = await self._post(session, due)
            if trouble is None:
                self._counts["alerts"] += 1
                return True
            self._counts["alert_failures"] += 1
            if self._is_gone:
                log.error("No more alerts go to %s until this worker restarts: %s.", self._to.name, trouble)
                break
            backoff = self._settings.retry_seconds * 2 ** min(tries, _MOST_DOUBLINGS) * random.uniform(0.75, 1)
            pause, tries = max(asked_pause, backoff), tries + 1
            log.warning("An alert to %s will be sent again in %.0f s: %s.", self._to.name, pause, trouble)
            if self._stopped.wait(pause):
                break
        return False

    async def _post(self, session: aiohttp.ClientSession, due: Due) -> tuple[str | None, float]:
        """What went wrong, if anything, and the seconds that the destination asks to be left alone."""
        body, headers = self._to.request(*due)
        headers |= {"Content-Type": "application/json", "User-Agent": "Truestar"}
        try:
            async with session.post(self._to.url, data=body, headers=headers, allow_redirects=False) as answer:
                status, retry_after = answer.status, answer.headers.get("Retry-After", "")
        except (aiohttp.ClientError, TimeoutError) as error:
            return f"it did not answer ({type(error).__name__})", 0  # The error's own text may hold the URL.
        self._is_gone = status == HTTPStatus.GONE
        pause = min(float(retry_after), _LONGEST_RETRY_AFTER) if retry_after.isdecimal() else 0
        return None if status // 100 == 2 else f"it answered {status}", pause
