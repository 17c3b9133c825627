"""Items on watch: some of their ratings may have been added, but the evidence is not enough to hold them."""

from typing import Literal

import msgspec
import numpy as np

from truestar.events.outputs import Evidence
from truestar.results.outputs import DIGITS, flag_event
from truestar.scale import Scale
from truestar.tables.snapshot import Snapshot, ids_in


class Watch(msgspec.Struct, frozen=True):
    """An item on watch. Its `suspects` still count, so `if_real` is its reputation; `if_fake` leaves them out."""

    item: str
    direction: Literal["push", "nuke"]
    reason: str
    evidence: Evidence
    since: float
    suspects: int
    if_fake: float | None
    if_real: float | None


def watch_of(item: np.void, watch: np.void, name: str, scale: Scale) -> Watch:
    """From an item's row and its row of `watches`."""
    said = flag_event(watch, name, scale)
    scores = (round(float(item[field]), DIGITS) if item["ratings"] else None for field in ("if_fake", "reputation"))
    evidence = msgspec.structs.replace(said.evidence, held=0)
    return Watch(name, said.direction, said.reason, evidence, said.since, said.evidence.held, *scores)


def watches_of(snapshot: Snapshot) -> list[Watch]:
    """By id."""
    found = []
    for tables in snapshot.items:
        for code in np.flatnonzero(tables["items"]["watching"]).tolist():
            item = tables["items"][code]
            found.append(
                watch_of(item, tables["watches"][item["watch"]], ids_in(tables, "item").text(code), snapshot.scale)
            )
    return sorted(found, key=lambda watch: watch.item)
