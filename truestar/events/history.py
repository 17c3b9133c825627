"""A log as batches, in the order that the engine takes them."""

from collections.abc import Callable, Iterator

import numpy as np

from truestar.events.batch import Batch, Kind, blank_events
from truestar.events.details import evidence_in, in_order
from truestar.events.evidence import Evidence, joined, no_evidence
from truestar.events.log import NO_TIME, Log
from truestar.events.sealing import Sealer
from truestar.kernel.ids import Ids
from truestar.settings import Settings

BATCH_SIZE = 32_768
"""Small enough for a batch's columns to stay in the processor's cache."""


def batches_of(
    log: Log, commands: Batch | None = None, size: int = BATCH_SIZE, settings: Settings | None = None
) -> Iterator[Batch]:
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
    evidence_of = _sealing(log, Sealer(settings or Settings()))
    for stop, due in [*stops, (total, None)]:
        while start < stop:
            end = min(start + size, stop)
            events = _merged(log, vote_at, start, end)
            yield Batch(events, users, items, evidence=evidence_of(events))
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


def _sealing(log: Log, sealer: Sealer) -> Callable[[np.ndarray], Evidence | None]:
    """Gives the evidence of each batch of the log's ratings and votes in turn."""
    given = ((Kind.RATING, log.ratings, log.rating_details), (Kind.VOTE, log.votes, log.vote_details))
    waiting = {kind: in_order(events, details) for kind, events, details in given if details is not None}

    def evidence_of(events: np.ndarray) -> Evidence | None:
        if not waiting:
            return None
        parts, places = [no_evidence(1)], np.zeros(len(events), np.intp)
        for kind, details in waiting.items():
            own = np.flatnonzero(events["kind"] == kind)
            if part := evidence_in(details.head(len(own)), sealer):
                places[own] = sum(len(earlier.rows) for earlier in parts) + np.arange(len(own))
                parts.append(part)
            waiting[kind] = details.slice(len(own))
        return joined(parts).take(places)

    return evidence_of


def last_time(log: Log) -> float:
    """When the log ends, which is when a command with no time is applied."""
    return float(max((times[-1] for times in (log.ratings.time, log.votes.time) if len(times)), default=NO_TIME))
