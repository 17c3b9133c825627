"""The refinement pass: read a snapshot, and answer with messages for whatever should change."""

import itertools
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from truestar import methods
from truestar.engine.refinement.clues import clues_of, sharing_messages
from truestar.engine.refinement.due import change_of, due_accounts, due_items, has_changed_much
from truestar.engine.refinement.joined_log import JoinedLog
from truestar.engine.refinement.part import Columns, Part, of_users
from truestar.engine.refinement.rings import FoundRings
from truestar.events.batch import Batch, Kind, blank_events
from truestar.kernel.ids import NONE
from truestar.methods.interface import Verdict, WholeGraph
from truestar.settings import Settings
from truestar.tables.records import ECHO_MARK, LOCKSTEP_MARK, POPULATION, Cause
from truestar.tables.site import own_figures
from truestar.tables.snapshot import Snapshot
from truestar.tables.standing import fill_standings

_TRUST_STEP = 0.002
"""Changes of trust or of a vote's weight below this are not worth a message."""
_MESSAGE_SIZE = 1_500
_REVIEW_SIZE = 2_000
"""Ratings that one message may ask a worker to review: arriving ratings wait while it stores them."""

Changes = dict[Kind, tuple[np.ndarray, np.ndarray]]
"""Rows of the log, and their new values."""


class Advice(NamedTuple):
    """One message. Those for one partition must reach it in order; applying one twice does no harm."""

    stage: Literal["users", "items"]
    partition: int
    batch: Batch


def advise(snapshot: Snapshot, settings: Settings) -> Iterator[Advice]:
    """Analyse the whole graph. Read the snapshot's item partitions first, so that its users include every rater."""
    parts = [Part(tables, methods.method_named(settings.method)) for tables in snapshot.items]
    return advise_on(JoinedLog(list(map(of_users, snapshot.users)), parts, snapshot.scale), settings)


def advise_on(joined: JoinedLog, settings: Settings) -> Iterator[Advice]:
    if not len(joined.log.users):
        return
    graph = WholeGraph(joined.log, _standings_on_site(joined), joined.ratings["held"], clues_of(joined))
    verdict = methods.method_named(settings.method).refine(graph, settings)
    rings = FoundRings(joined.log, verdict, joined.of_users("last_ring"), joined.user_partitions[0]["rings"])
    accounts = {name: joined.of_users(name) for name in ("trust", "conduct", "activity", "since", "seen")}
    accounts["ring"] = rings.of_user
    for name in ("trust", "conduct"):
        if (column := getattr(verdict, name)) is not None:
            accounts[name][:] = column
    # Only a method that has items reviewed keeps count of what is new.
    thrifty = verdict.lockstep is not None and not has_changed_much(joined)
    yield from _to_users(joined, accounts, thrifty)
    yield from _to_items(joined, verdict, accounts, rings, settings, thrifty)
    if len(changes := rings.changes()):  # Last, so that whoever hears of a ring finds its members and its holds.
        yield Advice("users", 0, changes)


def _to_users(joined: JoinedLog, accounts: Columns, thrifty: bool) -> Iterator[Advice]:
    change = np.abs(joined.of_users("trust") - accounts["trust"])
    change[joined.of_users("ring") != accounts["ring"]] = np.inf
    stale = np.flatnonzero((change > _TRUST_STEP) & accounts["seen"])
    ends = np.cumsum([len(tables["users"]) for tables in joined.user_partitions])
    for number, codes in enumerate(np.split(stale, stale.searchsorted(ends[:-1]))):
        for events in _standings(codes[due_accounts(change[codes])] if thrifty else codes, accounts):
            yield Advice("users", number, Batch(events, joined.user_ids, joined.item_ids))


def _to_items(
    joined: JoinedLog, verdict: Verdict, accounts: Columns, rings: FoundRings, settings: Settings, thrifty: bool
) -> Iterator[Advice]:
    ratings, votes = _rating_changes(joined.ratings, verdict), _vote_changes(joined.votes, verdict)
    struck_by, detected = rings.of_item(), _detect(joined, settings)
    stale, due = [np.empty(0, int)] * len(joined.parts), np.zeros(len(struck_by), bool)
    if verdict.lockstep is not None:
        change = np.zeros(len(rings.of_user), np.float32)
        stale = [_stale_raters(part, accounts, change, thrifty) for part in joined.parts]
        remarked = joined.ratings["item"][np.concatenate([rows for rows, _ in ratings.values()])]
        due = due_items(joined, change, remarked, settings)
    figures = [own_figures(part.tables["site"]) for part in joined.parts]
    for number, part in enumerate(joined.parts):
        for batch in sharing_messages(verdict.ties, joined.log, rings.of_user, part):
            yield Advice("items", number, batch)
        for events in itertools.chain(
            _messages(Kind.SITE_FIGURE, value=sum(figures) - figures[number]) if len(figures) > 1 else (),
            _about(joined.votes, votes, part),
            _targets(part, struck_by),
            _standings(stale[number], accounts),
            _about(joined.ratings, ratings, part),
            _reviews(part, due),
            _detections(part, *detected) if settings.detectors else (),
        ):
            yield Advice("items", number, Batch(events, joined.user_ids, joined.item_ids))


def _standings_on_site(joined: JoinedLog) -> np.ndarray:
    """Arrival knows only its own partition's accounts."""
    population, standings = np.zeros(1, POPULATION), []
    for name in ("activity", "age"):
        population[name] = sum(tables["population"][name] for tables in joined.user_partitions)
    for tables in joined.user_partitions:
        standings.append(np.empty(len(tables["users"])))
        fill_standings(population, tables["users"], standings[-1])
    return np.concatenate(standings)


def _detect(joined: JoinedLog, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """Per item: a direction, and the first detector that gave one."""
    direction, cause = np.zeros((2, len(joined.log.items)), np.int8)
    for name in reversed(settings.detectors):
        found = methods.detect(name, joined.log, settings)
        direction[found != 0], cause[found != 0] = found[found != 0], Cause[name.upper()]
    return direction, cause


def _messages(kind: Kind, **columns: np.ndarray) -> Iterator[np.ndarray]:
    count = len(next(iter(columns.values())))
    for start in range(0, count, _MESSAGE_SIZE):
        events = blank_events(min(_MESSAGE_SIZE, count - start), kind)
        for name, column in columns.items():
            events[name] = column[start : start + _MESSAGE_SIZE]
        yield events


def _standings(codes: np.ndarray, accounts: Columns) -> Iterator[np.ndarray]:
    trust, conduct = accounts["trust"][codes], accounts["conduct"][codes]
    copied = {name: accounts[name][codes] for name in ("activity", "since")} | {"extra": accounts["ring"][codes]}
    return _messages(Kind.STANDING, user=codes, value=conduct, trust=trust, standing=trust / conduct, **copied)


def _trust_differs(known: np.ndarray, found: np.ndarray) -> np.ndarray:
    return np.abs(known - found) > _TRUST_STEP


def _stale_raters(part: Part, accounts: Columns, change: np.ndarray, thrifty: bool) -> np.ndarray:
    """The users of whom the partition has an old copy. Their `change` is raised to how far off it is."""
    copies, now = part.raters, {name: column[part.users] for name, column in accounts.items()}
    stale = _trust_differs(copies["trust"], now["trust"]) | (copies["in_ring"] != (now["ring"] != 0))
    stale |= (copies["activity"] != now["activity"]) | (copies["since"] != now["since"])
    stale &= (part.users != NONE) & now["seen"]
    codes = part.users[stale]
    moved = change_of(*({name: column[stale] for name, column in columns.items()} for columns in (copies, now)))
    if thrifty:
        codes, moved = codes[due := due_accounts(moved)], moved[due]
    change[codes] = np.maximum(change[codes], moved)
    return codes


def _rating_changes(ratings: Columns, verdict: Verdict) -> Changes:
    changes = {}
    if verdict.weight is not None:
        rows = np.flatnonzero(ratings["weight"] != verdict.weight.astype(np.float32))
        changes[Kind.RATING_WEIGHT] = rows, verdict.weight[rows]
    for kind, mark, marked in ((Kind.LOCKSTEP, LOCKSTEP_MARK, verdict.lockstep), (Kind.ECHO, ECHO_MARK, verdict.echo)):
        if marked is not None:
            rows = np.flatnonzero((ratings["marks"] & mark != 0) != marked)
            changes[kind] = rows, marked[rows]
    return changes


def _vote_changes(votes: Columns, verdict: Verdict) -> Changes:
    if verdict.vote_weight is None:
        return {}
    rows = np.flatnonzero(_trust_differs(votes["weight"], verdict.vote_weight))
    return {Kind.VOTE_WEIGHT: (rows, verdict.vote_weight[rows])}


def _about(events: Columns, changes: Changes, part: Part) -> Iterator[np.ndarray]:
    """Messages for those of the changed ratings, or votes, that are the partition's."""
    for kind, (rows, values) in changes.items():
        own = part.has(events["item"][rows])
        named = {name: events[name][rows[own]] for name in ("user", "author", "item") if name in events}
        yield from _messages(kind, value=values[own], **named)


def _differing(part: Part, field: str, found: np.ndarray) -> np.ndarray:
    """The log's codes of the partition's items whose `field` is not as found."""
    return part.items.start + np.flatnonzero(found[part.items] != part.tables["items"][field])


def _detections(part: Part, direction: np.ndarray, cause: np.ndarray) -> Iterator[np.ndarray]:
    changed = _differing(part, "detected", direction)
    return _messages(Kind.DETECTED, item=changed, value=direction[changed], extra=cause[changed])


def _targets(part: Part, rings: np.ndarray) -> Iterator[np.ndarray]:
    changed = _differing(part, "ring", rings)
    return _messages(Kind.TARGET, item=changed, extra=rings[changed])


def _reviews(part: Part, due: np.ndarray) -> Iterator[np.ndarray]:
    codes = np.flatnonzero(due[part.items])
    work = np.cumsum(part.tables["items"]["arrivals"][codes], dtype=np.int64) // _REVIEW_SIZE
    for group in np.split(part.items.start + codes, np.flatnonzero(np.diff(work)) + 1):
        yield from _messages(Kind.REVIEW, item=group)
