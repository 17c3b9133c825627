"""Sending a log through a worker, and printing the most telling of what comes out."""

import asyncio
import contextlib
import itertools
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from rich.console import Console
from rich.text import Text

from stream.clients.publish import publish_log
from stream.clients.status import wait_until_caught_up
from stream.clients.tail import Event, follow, line_of
from stream.servers import Child
from truestar.events.encode import count_records
from truestar.events.log import Log
from truestar.events.outputs import FlagEvent, ReputationChange
from truestar.settings import Settings

_INSTALMENTS_PER_SECOND = 10
_SECONDS_PER_CHANGE = 0.5  # as fast as one can read
_WATCH_SECONDS = 0.2


class Ticker:
    """Prints every flag with its item's next score, and now and then the score that has moved most."""

    def __init__(self, console: Console) -> None:
        self.counts: Counter[type[Event]] = Counter()
        self._console = console
        self._just_flagged: set[str] = set()
        self._biggest: ReputationChange | None = None
        self._printed_at = 0.0

    def take(self, events: list[Event]) -> None:
        self.counts.update(map(type, events))
        for flag in (event for event in events if isinstance(event, FlagEvent)):
            self._print(flag, "bold red" if flag.state == "raised" else "green")
            self._just_flagged.add(flag.item)
            self._biggest = None  # It is older than the flag.
        for change in (event for event in events if isinstance(event, ReputationChange)):
            if change.item in self._just_flagged and change.held:
                self._just_flagged.remove(change.item)
                self._print(change, "yellow")
            elif self._biggest is None or _news_in(change) > _news_in(self._biggest):
                self._biggest = change
        if self._biggest and time.monotonic() - self._printed_at > _SECONDS_PER_CHANGE:
            self._print(self._biggest, "dim")
            self._biggest, self._printed_at = None, time.monotonic()

    def _print(self, event: Event, style: str) -> None:
        self._console.print(Text(line_of(event), style))


def _news_in(change: ReputationChange) -> float:
    """A move counts for more the more ratings it had to shift."""
    if change.reputation is None or change.previous is None:
        return 0.0
    return abs(change.reputation - change.previous) * change.ratings


class Show:
    """`say` is told again and again what is going on."""

    def __init__(self, settings: Settings, worker: Child, ticker: Ticker, say: Callable[[str], object]) -> None:
        self._settings, self._worker, self._ticker, self._say = settings, worker, ticker, say
        self._is_flowing = asyncio.Event()
        self._has_caught_up = False

    async def run(self, log: Log, seconds: float) -> None:
        """Spread the log over so many seconds, or with 0 send it at full speed. Returns when all output is seen."""
        tasks = [asyncio.create_task(work) for work in (self._feed(log, seconds), self._follow(), self._watch())]
        try:
            for finished in itertools.islice(asyncio.as_completed(tasks), 2):  # Watching ends only by raising.
                await finished
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _feed(self, log: Log, seconds: float) -> None:
        sent, total = 0, count_records(log)

        def note(count: int) -> None:
            nonlocal sent
            sent += count
            self._say(f"{sent:,} of {total:,} events sent")

        for part in _instalments(log, int(seconds * _INSTALMENTS_PER_SECOND)) if seconds else [log]:
            due = time.monotonic() + 1 / _INSTALMENTS_PER_SECOND
            await publish_log(part, self._settings, note)
            if seconds:
                await self._is_flowing.wait()  # or the year would pass while the worker starts
                await asyncio.sleep(due - time.monotonic())
        await wait_until_caught_up(self._settings, on_wait=self._say)
        self._has_caught_up = True

    async def _follow(self) -> None:
        topics, is_final = ["flagged-items", "reputation-changes"], False
        async with contextlib.aclosing(follow(self._settings, topics, from_start=True)) as fetches:
            async for events in fetches:
                self._ticker.take(events)
                if events:
                    self._is_flowing.set()
                elif is_final:
                    return
                is_final = self._has_caught_up

    async def _watch(self) -> None:
        while True:
            self._worker.check()
            await asyncio.sleep(_WATCH_SECONDS)


def _instalments(log: Log, count: int) -> Iterator[Log]:
    """The log in equal stretches of time. The catalog goes with the first."""
    edges = np.linspace(log.ratings.time[0], log.ratings.time[-1], count + 1)[1:-1]
    rating_part, vote_part = (np.searchsorted(edges, events.time) for events in (log.ratings, log.votes))
    for part in range(count):
        yield replace(log, ratings=log.ratings.take(rating_part == part), votes=log.votes.take(vote_part == part))
        log = replace(log, released=None, registered=None, categories=None)
