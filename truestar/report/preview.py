"""How commands would change scores, worked out from the ratings that they would touch. Nothing is changed.

This restates the engine's moderation for readers, and a test holds the two together.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from truestar.events.batch import Batch, Kind
from truestar.kernel.ids import NONE
from truestar.report.chains import locate, raters_named, standing
from truestar.report.charts import prior_weight_of
from truestar.report.lists import ACCOUNT_FIELDS
from truestar.report.lookup import Lookup
from truestar.report.partition import Link, Partition
from truestar.report.views import Preview, ScoreChange
from truestar.results.outputs import DIGITS
from truestar.tables.ledger import NO_WEIGHT, are_held, are_standing
from truestar.tables.records import BANNED_MARK, DISMISSED_MARK, STEPS, VOID_MARK, WATCHED_MARK, FlagState, Ruling

_ACCOUNTS_READ, _CHANGES_SHOWN = 1_000, 50
_RULINGS = {Kind.HOLD: Ruling.HOLD, Kind.RELEASE: Ruling.RELEASE, Kind.REOPEN: Ruling.NONE}

Edit = tuple[Partition, np.ndarray, dict[str, np.ndarray | int]]
"""Ledger rows as they stand, and the fields that a command would set."""


def preview(lookup: Lookup, commands: Batch) -> Preview:
    """Each command is matched against the ratings as they stand now. What a ban does to votes is left out."""
    reader, touched = _Reader(lookup), defaultdict[tuple[Partition, int], dict[int, np.ndarray]](dict)
    for command in commands.events:
        user = None if command["user"] == NONE else commands.users.text(command["user"])
        item = None if command["item"] == NONE else commands.items.text(command["item"])
        edits = reader.on_accounts(command, user) if item is None else reader.on_item(command, item, user)
        for partition, rows, fields in edits:
            pairs = np.stack([rows, rows], axis=1)  # each before and after
            for name, value in fields.items():
                pairs[name][:, 1] = value
            for pair, code, rater in zip(pairs, rows["item"].tolist(), rows["user"].tolist(), strict=True):
                known = touched[partition, code].setdefault(rater, pair)
                for name in fields:
                    known[name][1] = pair[name][1]
    changes = [_change(*where, np.array(list(pairs.values()))) for where, pairs in touched.items()]
    changes = [one for one in changes if (one.reputation, one.held) != (one.reputation_after, one.held_after)]
    changes.sort(key=lambda one: (-abs((one.reputation_after or 0) - (one.reputation or 0)), one.item))
    return Preview(len(changes), changes[:_CHANGES_SHOWN], reader.complete)


class _Reader:
    """Finds the ratings that commands touch. All of them together may read `lookup.depth` rows."""

    def __init__(self, lookup: Lookup) -> None:
        self._state, self._rows_left, self._accounts_left = lookup.state, lookup.depth, _ACCOUNTS_READ
        self.complete = True

    def on_accounts(self, command: np.void, user: str | None) -> Iterator[Edit]:
        kind, names = command["kind"], [user] if user is not None else self._members(command)
        self.complete &= len(names) <= self._accounts_left
        names, self._accounts_left = names[: self._accounts_left], max(0, self._accounts_left - len(names))
        for partition in self._state.items:
            for rater in raters_named(partition, names):
                rows = self._read(partition, rater, "earlier_of_user")
                mark = VOID_MARK if kind == Kind.ERASE else BANNED_MARK if kind == Kind.BAN else 0
                yield partition, rows, {"marks": rows["marks"] & ~np.uint8(BANNED_MARK) | mark}

    def on_item(self, command: np.void, name: str, user: str | None) -> Iterator[Edit]:
        partition, code = locate(self._state.items, "item", name)
        if code == NONE:
            return
        if user is not None:
            rows = self._read(partition, raters_named(partition, [user])[0], "earlier_of_user")
            yield partition, rows[rows["item"] == code], {"ruling": _RULINGS[command["kind"]]}
            return
        (item,) = partition.rows("items", np.array([code]))
        rows, since, until = self._read(partition, item, "earlier_of_item"), command["since"], command["until"]
        if command["kind"] in (Kind.HOLD, Kind.RELEASE) or np.isfinite([since, until]).any():
            yield partition, rows[_within(rows, since, until)], {"ruling": _RULINGS[command["kind"]]}
        else:
            yield _verdict(partition, item, rows, command["kind"])

    def _members(self, command: np.void) -> list[str]:
        names = []
        for partition in self._state.users:
            users, ring = partition.table("users", *ACCOUNT_FIELDS), command["activity"]
            chosen = users["ring"] == ring if command["kind"] == Kind.BAN else users["banned_with"] == ring
            names += partition.texts("user", np.flatnonzero(chosen)[: _ACCOUNTS_READ + 1])
        return names

    def _read(self, partition: Partition, owner: np.void, link: Link) -> np.ndarray:
        rows = standing(partition, owner["latest_rating"], link, self._rows_left)
        self.complete &= len(rows) >= int(owner["ratings"])
        self._rows_left -= len(rows)
        return rows


def _within(rows: np.ndarray, since: float, until: float) -> np.ndarray:
    return (rows["time"] >= since) & (rows["time"] <= until)


def _verdict(partition: Partition, item: np.void, rows: np.ndarray, kind: int) -> Edit:
    is_down, unruled = item["flag"] == FlagState.DOWN, rows["ruling"] == Ruling.NONE
    confirmed, dismissed = rows["ruling"] == Ruling.CONFIRMED, rows["marks"] & DISMISSED_MARK != 0
    in_case = np.zeros(len(rows), bool)
    if item["case"] != NONE:
        in_case = rows["earlier_of_item"] >= partition.rows("cases", np.array([item["case"]]))["after_row"][0]
    judged = (confirmed | dismissed) & in_case
    if item["watch_settled"]:
        (watch,) = partition.rows("watches", np.array([item["watch"]]))
        judged = (confirmed | dismissed) & _within(rows, watch["since"], watch["until"])
    if kind == Kind.REOPEN:
        held_again = (dismissed & (not item["watch_settled"]))[judged]
        return partition, rows[judged], {"ruling": Ruling.NONE, "hold": np.where(held_again, 1, rows["hold"][judged])}
    if is_down and item["watching"]:
        chosen = unruled & (rows["marks"] & WATCHED_MARK != 0)
    elif is_down and kind == Kind.CONFIRM and item["watch_settled"]:
        chosen = judged
    else:
        chosen = in_case & (confirmed | (unruled & (rows["hold"] != 0)) | (judged & is_down & (kind == Kind.CONFIRM)))
    return partition, rows[chosen], {"ruling": Ruling.CONFIRMED if kind == Kind.CONFIRM else Ruling.RELEASE}


def _change(partition: Partition, code: int, pairs: np.ndarray) -> ScoreChange:
    (item,), (name,) = partition.rows("items", np.array([code])), partition.texts("item", np.array([code]))
    before, after = pairs[:, 0], pairs[:, 1]
    stands, weights = are_standing(after), before["weight"].astype(float)
    gained = (stands & ~are_held(after)) * weights * _trust(after) / _trust(before) - ~are_held(before) * weights
    prior_weight = prior_weight_of(item)
    weight = item["weight"] + gained.sum() + prior_weight
    total = item["weighted_total"] + gained @ before["value"] + prior_weight * item["prior"]
    reputation = round(float(total / weight if weight > NO_WEIGHT else item["prior"]), DIGITS)
    now, held = round(float(item["reputation"]), DIGITS), int(item["held"])
    held_after = held + int((stands & are_held(after)).sum() - are_held(before).sum())
    is_emptied = item["ratings"] == np.count_nonzero(~stands)
    return ScoreChange(name, now, None if is_emptied else reputation if gained.any() else now, held, held_after)


def _trust(rows: np.ndarray) -> np.ndarray:
    """The part of each weight that is owed to the account, under a method that has one. A release waives it."""
    return np.where((rows["ruling"] == Ruling.RELEASE) | (rows["by_trust"] == 0), 1.0, rows["by_trust"] / STEPS)
