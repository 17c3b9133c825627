"""Rankings, searches, flags, watches and the audit log. These read whole tables, but name only one page's rows."""

import functools
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import polars as pl

from truestar.kernel.ids import NONE
from truestar.report.flag_filter import ALL_RAISED, FlagFilter, are_handled
from truestar.report.partition import Partition, State
from truestar.report.views import (
    Account,
    Accounts,
    Audit,
    AuditEntry,
    Flag,
    Flags,
    Item,
    Items,
    Totals,
    Watches,
    rows_as,
)
from truestar.results.audit import audit_frame, receipt_order
from truestar.results.frames import item_frame, user_frame
from truestar.results.outputs import DIGITS, flag_event
from truestar.results.scores import SCORED_FROM, scores_of
from truestar.results.watches import Watch, watch_of
from truestar.tables.outcomes import are_on_rings, with_outcomes

V = TypeVar("V")
ItemOrder = Literal["reputation", "mean", "ratings", "held", "gap", "recent", "low"]
_RANKED_BY = ("reputation", "total", "ratings", "held", "flags", "flag", "watching", "category")
ACCOUNT_FIELDS = ("trust", "ring", "seen", "banned", "banned_with")
"""Readers that name the same fields share one copy of the table."""


class Page(NamedTuple):
    limit: int
    offset: int = 0


class _Candidates(NamedTuple):
    """Rows of one partition, and what to sort them by, lowest first."""

    codes: np.ndarray
    keys: np.ndarray


def items_at(state: State, partition: Partition, codes: np.ndarray) -> list[Item]:
    names = pl.Series(partition.texts("item", codes), dtype=pl.String)
    return rows_as(Item, item_frame(partition.rows("items", codes), names, partition.texts, state.scale))


def accounts_at(partition: Partition, codes: np.ndarray) -> list[Account]:
    names, uncounted = pl.Series(partition.texts("user", codes), dtype=pl.String), np.zeros(len(codes), int)
    return rows_as(Account, user_frame(partition.rows("users", codes), names, uncounted, uncounted))


def totals(state: State) -> Totals:
    tables = [partition.table("items", *_RANKED_BY) for partition in state.items]
    sums = [
        (rows["ratings"] > 0, rows["ratings"], rows["held"], rows["flag"] != 0, rows["watching"]) for rows in tables
    ]
    return Totals(*(sum(int(column.sum()) for column in columns) for columns in zip(*sums, strict=True)))


def ranked_items(
    state: State,
    page: Page,
    by: ItemOrder = "reputation",
    rising: bool = False,
    search: str = "",
    fewest: int = 0,
    category: str | None = None,
) -> Items:
    """Items with at least `fewest` ratings. `gap` is the distance between mean and reputation."""

    def candidates(partition: Partition) -> _Candidates:
        is_derived = by in ("recent", "low")
        rows = partition.table("items", *dict.fromkeys(_RANKED_BY + SCORED_FROM * is_derived))
        wanted = ((rows["ratings"] > 0) | (rows["flags"] > 0)) & (rows["ratings"] >= fewest)
        if category is not None:
            wanted &= np.isin(rows["category"] - 1, _categories_with(partition, category))
        if is_derived:
            keys = getattr(scores_of(rows, state.scale), by)
        else:
            keys = _means(rows) if by == "mean" else _gaps(rows) if by == "gap" else rows[by].astype(float)
        return _narrowed(partition, "item", wanted, keys if rising else -keys, search)

    return Items(*_page_of(state.items, candidates, functools.partial(items_at, state), page))


def least_trusted(state: State, page: Page, search: str = "", ring: int | None = None) -> Accounts:
    def candidates(partition: Partition) -> _Candidates:
        rows = partition.table("users", *ACCOUNT_FIELDS)
        wanted = rows["seen"] | rows["banned"] if ring is None else rows["seen"] & (rows["ring"] == ring)
        return _narrowed(partition, "user", wanted, rows["trust"].astype(float), search)

    return Accounts(*_page_of(state.users, candidates, accounts_at, page))


def flag_queue(state: State, page: Page, wanted: FlagFilter = ALL_RAISED) -> Flags:
    """Each item's latest case, most severe first; those that a moderator has handled come last."""

    def candidates(partition: Partition) -> _Candidates:
        cases = partition.table("cases")
        codes = len(cases) - 1 - np.unique(cases["item"][::-1], return_index=True)[1]
        codes = codes[wanted.of_cases(cases[codes])]
        items = partition.rows("items", cases["item"][codes])
        severity, handled = _severities(state, items), are_handled(cases[codes], items)
        chosen = wanted.of_items(severity, handled)
        return _Candidates(codes[chosen], (2.0 * handled - severity)[chosen])

    def flags_at(partition: Partition, codes: np.ndarray) -> list[Flag]:
        cases = partition.rows("cases", codes)
        rows, items = partition.rows("items", cases["item"]), items_at(state, partition, cases["item"])
        events = [flag_event(case, item.item, state.scale) for case, item in zip(cases, items, strict=True)]
        columns = (
            _severities(state, rows),
            cases["confirmed"],
            are_handled(cases, rows),
            rows["undecided"],
            rows["ring"],
        )
        return list(map(Flag, items, events, *(column.tolist() for column in columns)))

    return Flags(*_page_of(state.items, candidates, flags_at, page))


def watch_list(state: State, page: Page) -> Watches:
    """Those whose score is most in doubt first."""

    def candidates(partition: Partition) -> _Candidates:
        codes = np.flatnonzero(partition.table("items", *_RANKED_BY)["watching"])
        rows = partition.rows("items", codes)
        return _Candidates(codes[rows["watching"]], -np.abs(rows["if_fake"] - rows["reputation"])[rows["watching"]])

    return Watches(
        *_page_of(state.items, candidates, lambda partition, codes: watches_at(state, partition, codes), page)
    )


def watches_at(state: State, partition: Partition, codes: np.ndarray) -> list[Watch]:
    items = partition.rows("items", codes)
    rows = zip(items, partition.rows("watches", items["watch"]), partition.texts("item", codes), strict=True)
    return [watch_of(*row, state.scale) for row in rows]


def audit_log(
    state: State,
    page: Page,
    user: str | None = None,
    item: str | None = None,
    by: str | None = None,
    ring: int | None = None,
) -> Audit:
    """Last received first, and only commands that name what is given. A ring's members show only when asked for."""
    parts, idle = [], (partition.table("idle_commands") for partition in state.items)
    for partition, rows in zip(
        state.users, with_outcomes([one.table("audit") for one in state.users], idle), strict=True
    ):
        if user is None:
            rows = rows[(rows["ring"] == 0) | are_on_rings(rows)]
        if ring is not None:
            rows = rows[rows["ring"] == ring]
        if by is not None and len(rows):
            rows = rows[rows["by"] == partition.code("text", by)]
        if user is not None and len(rows):
            rows = rows[(rows["user"] == partition.code("user", user)) & (rows["user"] != NONE)]
        if item is not None and len(rows):  # A user partition has no index of items.
            codes = np.unique(rows["item"][rows["item"] != NONE])
            rows = rows[np.isin(rows["item"], codes[[name == item for name in partition.texts("item", codes)]])]
        parts.append((rows, partition.texts))
    if not (total := sum(len(rows) for rows, _ in parts)):
        return Audit(0, [])
    reach = page.offset + page.limit
    latest = ((rows[receipt_order(rows)[-reach:]], texts) for rows, texts in parts)
    return Audit(total, rows_as(AuditEntry, audit_frame(latest).reverse()[page.offset : reach]))


def _categories_with(partition: Partition, category: str) -> list[int]:
    """The codes of the stored texts, each of which may list several categories, that are or list this one."""
    texts = partition.ids("text").texts()
    return [code for code, text in enumerate(texts) if text and category in (text, *text.split("|"))]


def _means(items: np.ndarray) -> np.ndarray:
    return items["total"] / np.where(items["ratings"], items["ratings"], np.nan)


def _gaps(items: np.ndarray) -> np.ndarray:
    return np.nan_to_num(np.abs(_means(items) - items["reputation"])).round(DIGITS)


def _severities(state: State, items: np.ndarray) -> np.ndarray:
    return (_gaps(items) / state.scale.span).round(DIGITS)


def _narrowed(partition: Partition, what: str, wanted: np.ndarray, keys: np.ndarray, search: str) -> _Candidates:
    """With a search, the ids that contain it; one that equals it comes first."""
    if search:
        wanted = wanted & np.isin(np.arange(len(wanted)), partition.ids(what).containing(search))
        keys = np.where(np.arange(len(keys)) == partition.code(what, search), -np.inf, keys)
    return _Candidates(np.flatnonzero(wanted), keys[wanted])


def _page_of(
    partitions: Sequence[Partition],
    candidates: Callable[[Partition], _Candidates],
    views_at: Callable[[Partition, np.ndarray], list[V]],
    page: Page,
) -> tuple[int, list[V]]:
    """How many candidates there are, and the views of one page of them."""
    found = [candidates(partition) for partition in partitions]
    codes, keys = (np.concatenate(column) for column in zip(*found, strict=True))
    homes = np.repeat(np.arange(len(found)), [len(some.codes) for some in found])
    chosen = np.argsort(keys, kind="stable")[page.offset : page.offset + page.limit]
    views = {
        home: iter(views_at(partitions[home], codes[chosen][homes[chosen] == home]))
        for home in set(homes[chosen].tolist())
    }
    return len(codes), [next(views[home]) for home in homes[chosen].tolist()]
