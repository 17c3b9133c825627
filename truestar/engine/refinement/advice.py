"""The refinement pass: read a snapshot, and answer with messages for whatever should change."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from truestar import methods
from truestar.engine.refinement.clues import clues_of, sharing_messages
from truestar.engine.refinement.joined_log import JoinedLog, Part
from truestar.engine.refinement.rings import FoundRings
from truestar.events.batch import Batch, Kind, blank_events
from truestar.events.log import DAY
from truestar.kernel.ids import NONE
from truestar.methods.interface import WholeGraph
from truestar.settings import Settings
from truestar.tables.records import ECHO_MARK, LOCKSTEP_MARK, POPULATION, Cause
from truestar.tables.site import own_figures
from truestar.tables.snapshot import Snapshot, Tables, ids_in
from truestar.tables.standing import fill_standings

_MARKS = {Kind.LOCKSTEP: LOCKSTEP_MARK, Kind.ECHO: ECHO_MARK}
_TRUST_STEP = 0.002
"""Changes of trust or of a vote's weight below this are not worth a message."""
_PRIOR_STEP = 0.0025  # of the scale
_MESSAGE_SIZE = 4_000
_REVIEW_SIZE = 6_000
"""Ratings that one message may ask a worker to review: arriving ratings wait while it stores them."""


class Advice(NamedTuple):
    """One message. Those for one partition must reach it in order; applying one twice does no harm."""

    stage: Literal["users", "items"]
    partition: int
    batch: Batch


def advise(snapshot: Snapshot, settings: Settings) -> Iterator[Advice]:
    """Analyse the whole graph. Read the snapshot's item partitions first, so that its users include every rater."""
    method = methods.method_named(settings.method)
    joined = JoinedLog(snapshot, moderated=method.sees_moderation)
    if not len(accounts := joined.users):
        return
    standings = _standings_on_site(snapshot, accounts)
    verdict = method.refine(WholeGraph(joined.log, standings, joined.held(), clues_of(joined)), settings)
    for name in ("trust", "conduct"):
        if (column := getattr(verdict, name)) is not None:
            accounts[name] = column
    rings = FoundRings(joined.log, verdict, accounts["last_ring"], snapshot.users[0]["rings"])
    accounts["ring"], struck_by = rings.of_user, rings.of_item()
    yield from _to_users(snapshot, accounts)
    detected = _detect(joined, settings)
    lockstep, weight, echo = (
        None if column is None else joined.by_ledger_row(column)
        for column in (verdict.lockstep, verdict.weight, verdict.echo)
    )
    vote_weight = None if verdict.vote_weight is None else joined.by_vote_row(verdict.vote_weight)
    figures = [own_figures(part.tables["site"]) for part in joined.parts]
    for number, part in enumerate(joined.parts):
        yield from (
            Advice("items", number, one) for one in sharing_messages(verdict.ties, joined.log, rings.of_user, part)
        )
        marks = {kind: own[number] for kind, own in ((Kind.LOCKSTEP, lockstep), (Kind.ECHO, echo)) if own}
        messages = [
            _messages(Kind.SITE_FIGURE, value=sum(figures) - figures[number]) if len(figures) > 1 else (),
            _vote_weights(part, vote_weight[number]) if vote_weight else (),
            _rating_weights(part, weight[number]) if weight else (),
            _targets(part, struck_by[part.items]),
            _reviews(part, accounts, marks, _are_stale(snapshot, part, settings)) if lockstep else (),
            _detections(part, *detected) if settings.detectors else (),
        ]
        users, items = ids_in(part.tables, "user"), ids_in(part.tables, "item")
        yield from (Advice("items", number, Batch(events, users, items)) for kind in messages for events in kind)
    if len(changes := rings.changes()):  # Last, so that whoever hears of a ring finds its members and its holds.
        yield Advice("users", 0, changes)


def _standings_on_site(snapshot: Snapshot, users: np.ndarray) -> np.ndarray:
    """Arrival knows only its own partition's accounts."""
    population, standings = np.zeros(1, POPULATION), np.empty(len(users))
    for name in ("activity", "age"):
        population[name] = sum(tables["population"][name] for tables in snapshot.users)
    fill_standings(population, users, standings)
    return standings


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


def _standings(codes: np.ndarray, users: np.ndarray) -> Iterator[np.ndarray]:
    copied = {name: users[name] for name in ("trust", "activity", "since")}
    copied["standing"] = users["trust"] / users["conduct"]
    return _messages(Kind.STANDING, user=codes, value=users["conduct"], extra=users["ring"], **copied)


def _trust_differs(known: np.ndarray, users: np.ndarray) -> np.ndarray:
    return np.abs(known["trust"] - users["trust"]) > _TRUST_STEP


def _to_users(snapshot: Snapshot, users: np.ndarray) -> Iterator[Advice]:
    for number, tables in enumerate(snapshot.users):
        own, users = np.split(users, [len(tables["users"])])
        stale = _trust_differs(tables["users"], own) | (tables["users"]["ring"] != own["ring"])
        changed = np.flatnonzero(stale & own["seen"])
        ids = ids_in(tables, "user"), ids_in(tables, "item")
        yield from (Advice("users", number, Batch(events, *ids)) for events in _standings(changed, own[changed]))


def _about_ratings(kind: Kind, tables: Tables, rows: np.ndarray, values: np.ndarray) -> Iterator[np.ndarray]:
    return _messages(kind, user=tables["ledger"]["user"][rows], item=tables["ledger"]["item"][rows], value=values)


def _rating_weights(part: Part, weight: np.ndarray) -> Iterator[np.ndarray]:
    changed = part.tables["ledger"]["weight"][part.ledger_rows] != weight.astype(np.float32)
    return _about_ratings(Kind.RATING_WEIGHT, part.tables, part.ledger_rows[changed], weight[changed])


def _vote_weights(part: Part, weight: np.ndarray) -> Iterator[np.ndarray]:
    changed = np.abs(part.tables["votes"]["weight"][part.vote_rows] - weight) > _TRUST_STEP
    votes = part.tables["votes"][part.vote_rows[changed]]
    reviews = part.tables["reviews"][votes["review"]]
    return _messages(
        Kind.VOTE_WEIGHT, user=votes["user"], author=reviews["user"], item=reviews["item"], value=weight[changed]
    )


def _detections(part: Part, direction: np.ndarray, cause: np.ndarray) -> Iterator[np.ndarray]:
    direction, cause = direction[part.items], cause[part.items]
    changed = np.flatnonzero(direction != part.tables["items"]["detected"])
    return _messages(Kind.DETECTED, item=changed, value=direction[changed], extra=cause[changed])


def _targets(part: Part, rings: np.ndarray) -> Iterator[np.ndarray]:
    changed = np.flatnonzero(rings != part.tables["items"]["ring"])
    return _messages(Kind.TARGET, item=changed, extra=rings[changed])


def _are_stale(snapshot: Snapshot, part: Part, settings: Settings) -> np.ndarray:
    """Per item: whether the half-life has changed since it was judged, or the site's mean enough to show."""
    total, admitted = (sum(tables["site"][name][0] for tables in snapshot.items) for name in ("total", "admitted"))
    items = part.tables["items"]
    gap = np.abs(items["prior"] - total / max(1, admitted)) / (1 + items["weight"])
    stale = (gap > _PRIOR_STEP * snapshot.scale.span) | (items["half_life"] != settings.half_life_days * DAY)
    return (items["ratings"] > 0) & stale


def _reviews(part: Part, users: np.ndarray, marks: dict[Kind, np.ndarray], due: np.ndarray) -> Iterator[np.ndarray]:
    """Bring the partition's raters and ring marks up to date, then have it review the items that this touches."""
    raters, ledger, items = (part.tables[name] for name in ("raters", "ledger", "items"))
    users = users[part.users]
    stale = _trust_differs(raters, users) | (raters["in_ring"] != (users["ring"] != 0))
    stale |= (raters["activity"] != users["activity"]) | (raters["since"] != users["since"])
    stale &= (part.users != NONE) & users["seen"]
    due = due | (items["refined_at"] != items["arrivals"])
    due[ledger["item"][stale[ledger["user"]]]] = True
    yield from _standings(np.flatnonzero(stale), users[stale])
    for kind, marked in marks.items():
        remarked = (ledger["marks"][part.ledger_rows] & _MARKS[kind] != 0) != marked
        due[ledger["item"][part.ledger_rows[remarked]]] = True
        yield from _about_ratings(kind, part.tables, part.ledger_rows[remarked], marked[remarked])
    codes = np.flatnonzero(due)
    work = np.cumsum(items["arrivals"][codes], dtype=np.int64) // _REVIEW_SIZE
    for group in np.split(codes, np.flatnonzero(np.diff(work)) + 1):
        yield from _messages(Kind.REVIEW, item=group)
