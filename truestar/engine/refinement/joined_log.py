"""All partitions joined into one log. It is built a column at a time, since memory is what limits a pass."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from truestar.engine.refinement.part import Columns, Part
from truestar.events.evidence import EVIDENCE, Evidence
from truestar.events.log import Log, Ratings, Votes
from truestar.kernel.ids import NONE, Ids
from truestar.kernel.names import Names
from truestar.scale import Scale
from truestar.tables.scores import values_and_times
from truestar.tables.snapshot import ids_in


class JoinedLog:
    """The log's users and items are the partitions' own, end to end. `ratings` and `votes` have all its columns.

    Its ratings' values are in single precision if that loses nothing.
    """

    def __init__(self, users: Sequence[Columns], parts: Sequence[Part], scale: Scale) -> None:
        """It takes over the partitions, which are as `part.py` makes them."""
        self.user_partitions, self.parts = users, parts
        self.user_ids = _end_to_end(list(map(_taken_user_ids, users)))
        self.item_ids = _end_to_end([ids_in(part.tables, "item") for part in parts])
        _place(parts, self.user_ids)
        self.words = np.concatenate([part.tables.pop("evidence") for part in parts])
        self.ratings = _in_time_order([part.ratings for part in parts])
        self.votes = _in_time_order([part.votes for part in parts])
        since, first_seen = (self.of_users(name) for name in ("since", "first_seen"))
        self.log = Log(
            users=pl.repeat(None, self.user_ids.size, eager=True),  # No method reads an id.
            items=pl.repeat(None, self.item_ids.size, eager=True),
            ratings=Ratings(*(self.ratings[name] for name in Ratings._fields)),
            scale=scale,
            votes=Votes(*(self.votes[name] for name in ("user", *Votes._fields[1:]))),
            released=np.concatenate([part.tables["items"]["released"] for part in parts]),
            registered=np.where(since < first_seen, since, np.nan),
        )

    def of_users(self, field: str) -> np.ndarray:
        return np.concatenate([tables["users"][field] for tables in self.user_partitions])

    def evidence_of(self, events: Columns) -> Evidence:
        """It has no rows if none of the events has any."""
        return Evidence(events.get("evidence", np.empty(0, EVIDENCE)), self.words, {})


def _taken_user_ids(tables: Columns) -> Ids:
    return Ids(tables.pop("user_data"), tables.pop("user_bounds"))


def _end_to_end(lists: list[Ids]) -> Ids:
    if len(lists) == 1:
        return lists[0]
    lengths = np.concatenate([np.diff(ids.bounds) for ids in lists])
    return Ids.cut(bytearray().join(ids.data.data for ids in lists), lengths)


def _place(parts: Sequence[Part], user_ids: Ids) -> None:
    """Give the parts' columns the log's codes."""
    names = Names()
    interned = names.codes(user_ids, np.arange(user_ids.size))
    # Erased ids can coincide, so interned codes are not simply positions. The last entry answers for NONE.
    position = np.full(len(names) + 1, NONE, np.int32)
    position[interned] = np.arange(len(interned))
    first_item = first_word = 0
    for part in parts:
        raters = _taken_user_ids(part.tables)
        part.users = position[names.codes(raters, np.arange(raters.size), create=False)]
        part.items = slice(first_item, first_item + len(part.tables["items"]))
        for columns in (part.ratings, part.votes):
            _recode(columns, part, first_word)
        first_item, first_word = part.items.stop, first_word + len(part.tables["evidence"])
    for part in parts:
        values, part.ratings["time"] = values_and_times(part.ratings.pop("score"), part.tables.pop("irregular").take)
        part.ratings["value"] = single if np.array_equal(single := values.astype(np.float32), values) else values


def _recode(columns: Columns, part: Part, first_word: int) -> None:
    people = columns.keys() & {"user", "author"}
    columns |= {name: part.users[columns[name]] for name in people}
    columns["item"] = columns["item"] + np.int32(part.items.start)
    if "evidence" in columns:
        columns["evidence"]["at"] += first_word
    if not (known := np.all([columns[name] != NONE for name in people], axis=0)).all():
        columns |= {name: column[known] for name, column in columns.items()}


def _in_time_order(parts: list[Columns]) -> Columns:
    """This empties the parts."""
    if any("evidence" in columns for columns in parts):
        for columns in parts:
            columns.setdefault("evidence", np.zeros(len(columns["time"]), EVIDENCE))
    times = _taken(parts, "time")
    if (times[1:] >= times[:-1]).all():
        return {"time": times} | {name: _taken(parts, name) for name in list(parts[0])}
    order = np.argsort(times, kind="stable").astype(np.int32)
    times = times[order]
    return {"time": times} | {name: _taken(parts, name)[order] for name in list(parts[0])}


def _taken(parts: list[Columns], name: str) -> np.ndarray:
    pieces = [columns.pop(name) for columns in parts]
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
