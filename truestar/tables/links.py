"""The small tables about links: their names, those that rings use, and what an item's rings share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from truestar.events.evidence import Evidence
from truestar.kernel.table import Table
from truestar.tables.records import LINK_NAME, RING_LINK, SHARED, SHARING
from truestar.tables.snapshot import Tables

SHARED_FIELDS = [name for name, _ in SHARED]
_NAMES = 256


def names_in(partitions: Iterable[Tables]) -> dict[int, str]:
    """By a link's top bits."""
    names = (enumerate(tables["link_names"]["name"].tolist()) for tables in partitions)
    return {tag: name for own in names for tag, name in own if name}


def note_names(table: Table, names: dict[int, str]) -> None:
    if names and not len(table):
        table.extend(np.zeros(_NAMES, LINK_NAME))
    for tag, name in names.items():
        if not table.rows["name"][tag % _NAMES]:
            table.rows["name"][tag % _NAMES] = name
            table.note_changes(np.array([tag % _NAMES]))


def note_ring_links(table: Table, links: np.ndarray, rings: np.ndarray) -> None:
    """Ring 0 has a link forgotten."""
    gone = np.flatnonzero(np.isin(table.rows["link"], links))
    table.rows[gone] = 0
    table.note_changes(gone)
    new = np.zeros(np.count_nonzero(rings), RING_LINK)
    new["link"], new["ring"] = links[rings != 0], rings[rings != 0]
    free = np.flatnonzero(table.rows["ring"] == 0)[: len(new)]
    table.rows[free] = new[: len(free)]
    table.note_changes(free)
    table.extend(new[len(free) :])


def rings_behind(evidence: Evidence, ring_links: np.ndarray) -> np.ndarray:
    """For each event, a ring that uses one of its links, or 0."""
    rings, (events, links) = np.zeros(len(evidence.rows), np.int32), evidence.links()
    order = np.argsort(ring_links["link"])
    nearest = ring_links[order[ring_links["link"].searchsorted(links, sorter=order).clip(max=len(order) - 1)]]
    np.maximum.at(rings, events, nearest["ring"] * (nearest["link"] == links))
    return rings


def note_sharing(table: Table, item: int, shared: Sequence[Any]) -> None:
    if not len(rows := np.flatnonzero(table.rows["item"] == item)):
        rows = np.array([len(table)])
        table.extend(np.zeros(1, SHARING))
    table.rows[rows] = (item, *shared)
    table.note_changes(rows)


def copy_sharing(sharing: np.ndarray, cases: Table, rows: np.ndarray) -> None:
    """Tell these rows of `cases` or `flags` what their items' rings share now."""
    for row in rows.tolist():
        for own in sharing[sharing["item"] == cases.rows["item"][row]]:
            cases.rows[SHARED_FIELDS][row] = own[SHARED_FIELDS].tolist()
            cases.note_changes(np.array([row]))
