"""The links and texts of all partitions, for the method; and what it makes of them, for the partitions."""

from collections.abc import Iterator, Sequence
from typing import Any

import msgspec
import numpy as np

from truestar.engine.refinement.joined_log import JoinedLog
from truestar.engine.refinement.part import Part
from truestar.events.batch import Batch, Kind, blank_events
from truestar.events.evidence import DATED, FINGERPRINT_WORDS, HAS_TEXT, sizes_of
from truestar.events.log import Log
from truestar.kernel.ids import Ids
from truestar.methods.interface import Clues, Links, Tie
from truestar.tables.links import SHARED_FIELDS, names_in
from truestar.tables.snapshot import ids_in

NOTHING_SHARED = (0, 0, "", 0)


def clues_of(log: JoinedLog) -> Clues | None:
    """None if no link or text was ever stored."""
    if not len(log.words):
        return None
    of_ratings, of_votes = log.evidence_of(log.ratings), log.evidence_of(log.votes)
    texts = np.flatnonzero(of_ratings.rows["marks"] & HAS_TEXT)
    said = of_ratings.rows[texts]
    last_words = log.words[said["at"] + sizes_of(said) - 1].view(np.float64)
    order = np.lexsort((texts, np.where(said["marks"] & DATED != 0, last_words, log.log.ratings.time[texts])))
    starts = (said["at"] + said["links"])[order]
    fingerprints = log.words[np.add.outer(starts, np.arange(FINGERPRINT_WORDS, dtype=np.uint32))]
    names = names_in(part.tables for part in log.parts)
    return Clues(Links(*of_ratings.links()), Links(*of_votes.links()), names, texts[order], fingerprints)


def shared_in(ties: Sequence[Tie], rows: Sequence[np.ndarray], log: Log) -> tuple[int, int, str, int]:
    """The fields of `SHARED`, for some rows of each tie."""
    links, copies = [NOTHING_SHARED[:3]], 0
    for tie, own in zip(ties, rows, strict=True):
        if tie.named is None:
            copies += len(own)
        elif (chosen := np.isin(tie.named.row, own)).any():
            accounts = np.unique(log.ratings.user[tie.named.row[chosen]])
            links.append((len(accounts), len(np.unique(tie.named.link[chosen])), tie.link_name))
    return *max(links), copies


def _shared_on_items(ties: Sequence[Tie], log: Log, items: slice) -> dict[int, tuple[int, int, str, int]]:
    """By code, counted from the start of `items`."""
    struck: dict[int, list[Tie]] = {}
    for tie in ties:
        for item in np.unique(log.ratings.item[tie.rows]).tolist():
            struck.setdefault(item, []).append(tie)
    return {
        item - items.start: shared_in(own, [tie.rows[log.ratings.item[tie.rows] == item] for tie in own], log)
        for item, own in struck.items()
        if items.start <= item < items.stop
    }


def ring_of(tie: Tie, log: Log, of_user: np.ndarray) -> int:
    """0 if all of its ratings are originals."""
    return int(of_user[log.ratings.user[tie.rows[~tie.originals]]].max(initial=0))


def sharing_messages(ties: Sequence[Tie], log: Log, of_user: np.ndarray, part: Part) -> Iterator[Batch]:
    """Bring a partition's `ring_links` and `sharing` up to date."""
    tables, nobody = part.tables, Ids.of([])
    known = dict(tables["ring_links"][tables["ring_links"]["ring"] != 0].tolist())
    links = dict.fromkeys(known, 0) | {link: ring_of(tie, log, of_user) for tie in ties for link in tie.links.tolist()}
    if changed := {link: ring for link, ring in links.items() if known.get(link, 0) != ring}:
        events = blank_events(len(changed), Kind.RING_LINK)
        events["value"], events["extra"] = list(changed), list(changed.values())
        yield Batch(events, nobody, nobody)

    before: dict[int, Any] = dict(
        zip(tables["sharing"]["item"].tolist(), tables["sharing"][SHARED_FIELDS].tolist(), strict=True)
    )
    now = dict.fromkeys(before, NOTHING_SHARED) | _shared_on_items(ties, log, part.items)
    if news := {item: own for item, own in now.items() if before.get(item) != own}:
        events = blank_events(len(news), Kind.SHARING)
        events["item"], events["extra"] = list(news), np.arange(len(news))
        yield Batch(
            events, nobody, ids_in(tables, "item"), Ids.of([msgspec.json.encode(own).decode() for own in news.values()])
        )
