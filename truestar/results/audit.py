"""The audit log: every moderation command, with who gave it, when and why."""

from collections.abc import Callable, Iterable

import numpy as np
import polars as pl

from truestar.events.batch import Kind
from truestar.events.log import NO_TIME
from truestar.kernel.ids import NONE
from truestar.tables.erasures import ERASED_TEXT
from truestar.tables.outcomes import with_outcomes
from truestar.tables.records import ERASED_USER, Outcome
from truestar.tables.snapshot import Snapshot, Tables, ids_in

Texts = Callable[[str, np.ndarray], list[str]]
"""Given `user`, `item` or `text` and some codes, their texts."""


def audit_frame(partitions: Iterable[tuple[np.ndarray, Texts]]) -> pl.DataFrame:
    """The `audit` tables of user partitions, in order of receipt."""
    tables, entries = zip(*((rows, _entries(rows, texts)) for rows, texts in partitions), strict=True)
    return pl.concat(entries)[receipt_order(np.concatenate(tables))]


def receipt_order(rows: np.ndarray) -> np.ndarray:
    """Entries with no time of receipt come first, and only they go by the time that their sender gave."""
    return np.lexsort((np.where(rows["received"] == NO_TIME, rows["time"], 0), rows["received"]))


def audit_of(snapshot: Snapshot) -> pl.DataFrame:
    audits = with_outcomes([own["audit"] for own in snapshot.users], (own["idle_commands"] for own in snapshot.items))
    return audit_frame(zip(audits, map(texts_in, snapshot.users), strict=True))


def texts_in(tables: Tables) -> Texts:
    return lambda what, codes: ids_in(tables, what).texts(codes)


def _entries(rows: np.ndarray, texts: Texts) -> pl.DataFrame:
    def named(what: str, codes: np.ndarray, blank: str | None = ERASED_TEXT) -> pl.Series:
        known, fixed = iter(texts(what, codes[codes >= 0])), {NONE: None, ERASED_USER: blank}
        return pl.Series(
            [fixed[code] if code < 0 else next(known) or blank for code in codes.tolist()], dtype=pl.String
        )

    def bound(times: np.ndarray) -> pl.Series:
        return pl.Series(np.where(np.isfinite(times), times, np.nan), nan_to_null=True)

    columns = {
        "time": rows["time"],
        "action": pl.Series([Kind(kind).name.lower() for kind in rows["kind"].tolist()], dtype=pl.String),
        "user": named("user", rows["user"]),
        "item": named("item", rows["item"]),
        "from": bound(rows["since"]),
        "until": bound(rows["until"]),
        "by": named("text", rows["by"]),
        "note": named("text", rows["note"], None),
        "received": bound(np.where(rows["received"] == NO_TIME, np.nan, rows["received"])),
        "ring": pl.Series(rows["ring"]).replace(0, None),
        "effect": pl.Series(rows["outcome"] == Outcome.EFFECT, dtype=pl.Int8).scatter(
            np.flatnonzero(rows["outcome"] == Outcome.UNKNOWN), None
        ),
    }
    return pl.DataFrame(columns)
