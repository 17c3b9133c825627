"""A log as batches, in the order that the engine takes them."""

from collections.abc import Iterator

import numpy as np

from truestar.events.batch import Batch, Kind, blank_events
from truestar.events.log import NO_TIME, Log
from truestar.kernel.ids import Ids

BATCH_SIZE = 32_768
"""Small enough for a batch's columns to stay in the processor's cache."""


def batches_of(log: Log, commands: Batch | None = None, size: int = BATCH_SIZE) -> Iterator[Batch]:
    """The catalog, then ratings, votes and commands merged by time; in that order where times are equal."""
    users, items = Ids.of(log.users), Ids.of(log.items)
    for kind, who, dates in (
        (Kind.ITEM_RELEASED, "item", log.released),
        (Kind.USER_REGISTERED, "user", log.registered),
    ):
        if dates is not None and len(known := np.flatnonzero(~np.isnan(dates))):
            events = blank_events(len(known), kind)
            events[who], events["since"] = known, dates[known]
            yield Batch(events, users, items)
    if log.categories is not None and len(known := np.flatnonzero(log.categories.is_not_null())):
        events = blank_events(len(known), Kind.ITEM_CATEGORY)
        events["item"] = events["extra"] = known
        yield Batch(events, users, items, Ids.of(log.categories.fill_null("")))

    # Where each vote, and each command, falls in the merged stream of ratings and votes.
    vote_at = np.searchsorted(log.ratings.time, log.votes.time, "right") + np.arange(len(log.votes.time))
    start, total = 0, len(log.ratings.time) + len(vote_at)
    stops: list[tuple[int, Batch | None]] = []
    if commands is not None:
        commands = commands.take(np.argsort(commands.events["time"], kind="stable"))
        at = sum(
            np.searchsorted(times, commands.events["time"], "right") for times in (log.ratings.time, log.votes.time)
        )
        stops = [(int(stop), commands.where(at == stop)) for stop in np.unique(at)]
    for stop, due in [*stops, (total, None)]:
        while start < stop:
            end = min(start + size, stop)
            yield Batch(_merged(log, vote_at, start, end), users, items)
            start = end
        if due is not None:
            yield due


def _merged(log: Log, vote_at: np.ndarray, start: int, end: int) -> np.ndarray:
    votes = slice(*np.searchsorted(vote_at, [start, end]))
    events = blank_events(end - start)
    rating_at: np.ndarray | slice = slice(None)
    if votes.stop > votes.start:
        at = vote_at[votes] - start
        events["kind"][at] = Kind.VOTE
        for name, column in zip(("user", "author", "item", "value", "time"), log.votes, strict=True):
            events[name][at] = column[votes]
        rating_at = events["kind"] == Kind.RATING
    for name, column in log.ratings._asdict().items():
        events[name][rating_at] = column[start - votes.start : end - votes.stop]
    return events


def last_time(log: Log) -> float:
    """When the log ends, which is when a command with no time is applied."""
    return float(max((times[-1] for times in (log.ratings.time, log.votes.time) if len(times)), default=NO_TIME))
