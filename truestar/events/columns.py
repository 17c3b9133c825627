"""Parsed input records as a batch, checked against the contract a column at a time."""

import functools
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

import msgspec
import numpy as np

from truestar.events.batch import Batch, Kind, blank_events
from truestar.events.evidence import Evidence
from truestar.events.inputs import CatalogEntry, Command
from truestar.events.log import TOP_VOTE
from truestar.events.sealing import Sealer
from truestar.events.times import MILLISECONDS_FROM, from_epoch, from_text, on_calendar
from truestar.kernel.ids import NONE, Ids
from truestar.scale import FIVE_STARS, Scale
from truestar.settings import Settings

_VOTE_SCALE = Scale(0, TOP_VOTE)
_ON_USER = ("ban", "unban", "erase")
_ON_RATINGS = ("hold", "release", "reopen")
_ON_RINGS = ("ban", "unban")
_LAST_RING = 2**31 - 1
_TIME_SHOWN = 40  # characters
_EARLIEST_STAMP = MILLISECONDS_FROM / 1000  # An earlier record timestamp is missing, or was given in seconds.


class Columns:
    """Turns lists of fields into arrays, and gathers in `faults` the first cause against each record."""

    def __init__(self, records: list[Any], stamps: np.ndarray, settings: Settings, sealer: Sealer) -> None:
        self.records, self.stamps, self.settings, self._sealer = records, stamps, settings, sealer
        self.rows = np.arange(len(records))
        self.faults: dict[int, str] = {}
        self.future_times = self.ignored_fields = 0

    def refuse(self, unusable: np.ndarray | Iterable[bool], cause: str | Callable[[int], str]) -> None:
        for row in np.flatnonzero(unusable if isinstance(unusable, np.ndarray) else list(unusable)).tolist():
            self.faults.setdefault(row, cause if isinstance(cause, str) else cause(row))

    def ids(self, **fields: list[Any]) -> Ids:
        """The ids of these fields, one field after another."""
        joined = functools.reduce(operator.add, fields.values())
        try:
            ids = Ids.of(joined)
        except TypeError:  # Some are integers.
            ids = Ids.of([f"{value}" for value in joined])
        limit = self.settings.limits.id_bytes
        for name, sizes in zip(fields, np.split(np.diff(ids.bounds), len(fields)), strict=True):
            self.refuse(sizes > limit, f"{name} is longer than {limit} bytes (limits.id_bytes)")
        return ids

    def values(self, name: str, given: list[Any], scale: Scale) -> np.ndarray:
        """Ratings or votes; NaN for a retraction, whatever value it carries."""
        values = np.array(given, np.float64) + 0.0  # which turns -0.0 into 0.0
        unusable = ~((values >= scale.low) & (values <= scale.high))
        if any(deleted := [record.deleted for record in self.records]):
            retracted = np.array(deleted, bool)
            values[retracted], unusable[retracted] = np.nan, False
        outside = f"is outside the scale {scale}"
        self.refuse(unusable, lambda row: f"no {name}" if given[row] is None else f"{name} {given[row]:.15g} {outside}")
        return values

    def times(self, name: str, given: list[Any], default: np.ndarray | float) -> np.ndarray:
        kinds = set(map(type, given))
        if str in kinds:
            numbers = from_epoch(np.array([None if type(time) is str else time for time in given], np.float64))
            texts = np.array([from_text(time) if type(time) is str else math.nan for time in given])
            seconds = np.fmax(numbers, texts)
        else:
            seconds = from_epoch(np.array(given, np.float64))
        absent = np.array([time is None for time in given], bool) if type(None) in kinds else np.False_
        expected = "is not epoch seconds, epoch milliseconds or ISO 8601 within the years 1 to 9999"
        self.refuse(~on_calendar(seconds) & ~absent, lambda row: f"{name} {str(given[row])[:_TIME_SHOWN]!r} {expected}")
        return np.where(absent, default, seconds + 0.0)

    def event_times(self) -> np.ndarray:
        """A time far ahead would outrank every later edit, so it counts as missing: the record's own stands in."""
        times = self.times("time", [record.time for record in self.records], self.stamps)
        ahead = (times > self.stamps + self.settings.limits.future_seconds) & (self.stamps >= _EARLIEST_STAMP)
        self.future_times = int(np.count_nonzero(ahead))
        return np.where(ahead, self.stamps, times) if self.future_times else times

    def evidence(self, verified: list[Any], texts: list[Any]) -> Evidence | None:
        if self.faults:  # The batch will be built again.
            return None
        before = self._sealer.ignored
        evidence = self._sealer.seal(verified, texts, [record.links for record in self.records])
        self.ignored_fields = self._sealer.ignored - before
        return evidence


def _ratings(columns: Columns) -> Batch:
    ratings = columns.records
    users, items = columns.ids(user=[r.user for r in ratings]), columns.ids(item=[r.item for r in ratings])
    events = blank_events(len(ratings), Kind.RATING)
    events["user"] = events["item"] = columns.rows
    events["value"] = columns.values("rating", [r.rating for r in ratings], columns.settings.scale or FIVE_STARS)
    events["time"] = columns.event_times()
    evidence = columns.evidence([r.verified for r in ratings], [r.text for r in ratings])
    return Batch(events, users, items, evidence=evidence)


def _votes(columns: Columns) -> Batch:
    votes = columns.records
    users = columns.ids(voter=[v.voter for v in votes], author=[v.author for v in votes])
    items = columns.ids(item=[v.item for v in votes])
    events = blank_events(len(votes), Kind.VOTE)
    events["user"] = events["item"] = columns.rows
    events["author"] = columns.rows + len(votes)
    helpfulness = [TOP_VOTE if v.helpfulness is True else v.helpfulness for v in votes]
    events["value"] = columns.values("helpfulness", helpfulness, _VOTE_SCALE)
    events["time"] = columns.event_times()
    return Batch(events, users, items, evidence=columns.evidence([None] * len(votes), [None] * len(votes)))


def _catalog(columns: Columns) -> Batch:
    """An entry makes an event for each date that it gives, and one for a category."""
    entries = columns.records
    columns.refuse((e.item is None and e.user is None for e in entries), "no item and no user")
    columns.refuse((e.item is None and e.registered is None for e in entries), "no registered")
    released = columns.times("released", [None if e.item is None else e.released for e in entries], math.nan)
    registered = columns.times("registered", [None if e.user is None else e.registered for e in entries], math.nan)
    categories = [_category(entry, columns.settings.limits.id_bytes) for entry in entries]
    described = list(zip(entries, categories, strict=True))
    columns.ignored_fields = sum(e.category is not None and text is None for e, text in described)
    named = [None if e.released is None and text is None else e.item for e, text in described]
    items, item = _sparse_ids(columns, "item", named)
    users, user = _sparse_ids(columns, "user", [None if e.registered is None else e.user for e in entries])
    events = blank_events(3 * len(entries), Kind.ITEM_RELEASED)
    of_items, of_users, of_categories = events[0::3], events[1::3], events[2::3]
    of_items["item"], of_items["since"] = item, released
    of_users["user"], of_users["since"], of_users["kind"] = user, registered, Kind.USER_REGISTERED
    of_categories["item"], of_categories["extra"], of_categories["kind"] = item, columns.rows, Kind.ITEM_CATEGORY
    of_categories["since"] = [math.nan if text is None else 0.0 for text in categories]
    return Batch(events[~np.isnan(events["since"])], users, items, Ids.of([text or "" for text in categories]))


def _category(entry: CatalogEntry, limit: int) -> str | None:
    """None if it cannot be used. No entry is refused for its category, or for an id that only that needs."""
    parts = entry.category if isinstance(entry.category, list) else [entry.category]
    if entry.item is None or not all(type(part) in (str, int) for part in parts):
        return None
    text = "|".join(map(str, parts))
    return text if max(len(text.encode()), len(str(entry.item).encode())) <= limit else None


def _commands(columns: Columns) -> Batch:
    commands = columns.records
    problems = [_problem(command) for command in commands]
    columns.refuse(map(bool, problems), problems.__getitem__)
    columns.ids(by=[c.by for c in commands])
    events = blank_events(len(commands))
    events["kind"] = [Kind[c.action.upper()] for c in commands]
    users, events["user"] = _sparse_ids(columns, "user", [c.user for c in commands])
    items, events["item"] = _sparse_ids(columns, "item", [c.item for c in commands])
    events["activity"] = rings = list(map(_ring, commands))
    columns.ignored_fields = sum(c.ring is not None and not ring for c, ring in zip(commands, rings, strict=True))
    events["time"], events["value"] = columns.event_times(), columns.stamps
    events["since"] = columns.times("from", [c.since for c in commands], -math.inf)
    events["until"] = columns.times("until", [c.until for c in commands], math.inf)
    columns.refuse(events["since"] > events["until"], "from is later than until")
    events["extra"] = columns.rows
    texts = [msgspec.json.encode({"by": str(c.by), "note": c.note or ""}).decode() for c in commands]
    return Batch(events, users, items, Ids.of(texts))


def _ring(command: Command) -> int:
    """The ring that a command is about, or 0. Beside a user or an item the field means nothing."""
    text = str(command.ring) if command.action in _ON_RINGS and command.user is None else ""
    is_number = text.isascii() and text.isdigit() and len(text) <= len(str(_LAST_RING))
    return int(text) if is_number and int(text) <= _LAST_RING else 0


def _problem(command: Command) -> str:
    """Why a command's fields do not fit its action. A field that would narrow an action is never ignored."""
    action, has_period = command.action, command.since is not None or command.until is not None
    needed, other = ("user", "item") if action in _ON_USER else ("item", "user")
    if getattr(command, needed) is None and not _ring(command):
        is_bad_ring = action in _ON_RINGS and command.ring is not None
        return "ring is not a ring's id, a number from 1" if is_bad_ring else f"no {needed} to {action}"
    if action in _ON_RATINGS:
        return f"{action} takes a user or a period, not both" if has_period and command.user is not None else ""
    if has_period or getattr(command, other) is not None:
        return f"{action} takes no {'period' if has_period else other}; hold and release do"
    return ""


def _sparse_ids(columns: Columns, name: str, given: list[Any]) -> tuple[Ids, np.ndarray]:
    """The ids that are present, and each record's position among them or NONE."""
    every = columns.ids(**{name: ["" if value is None else value for value in given]})
    present = np.diff(every.bounds) > 0
    return Ids(every.data, np.unique(every.bounds)), np.where(present, np.cumsum(present) - 1, NONE)


BUILDERS = {"ratings": _ratings, "votes": _votes, "catalog": _catalog, "commands": _commands}
