"""Tables as data frames, with the columns of the exported files.

The `*_frame` functions take any rows of a table, so that a reader of single keys gets the same columns.
"""

import functools
from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from truestar.events.log import NO_TIME
from truestar.events.outputs import FlagEvent
from truestar.kernel.grouping import pair_keys
from truestar.results.audit import Texts, texts_in
from truestar.results.evidence import evidence_frame
from truestar.results.outputs import DIGITS, flag_events
from truestar.results.reasons import ECHO, rating_reason
from truestar.results.risk import risks_now, thin_shares
from truestar.results.scores import scores_of
from truestar.scale import Scale
from truestar.tables.ledger import PRIOR_QUALITY, are_held, are_standing
from truestar.tables.records import BANNED_MARK, ECHO_MARK, STEPS, FlagState
from truestar.tables.scores import with_scores
from truestar.tables.snapshot import Snapshot, Tables, ids_in

_STATUSES = pl.Series(["admitted", "held"])
_CHUNK = 100_000


def item_frame(rows: np.ndarray, names: pl.Series, texts: Texts, scale: Scale) -> pl.DataFrame:
    ratings = np.where(rows["ratings"], rows["ratings"], np.nan)
    columns = {
        "item": names,
        "reputation": rows["reputation"].round(DIGITS),
        "mean": (rows["total"] / ratings).round(DIGITS),
        "ratings": rows["ratings"],
        "held": rows["held"],
        "flags": rows["flags"],
        "flagged": (rows["flag"] != FlagState.DOWN).astype(np.int8),
        "admitted_mean": (
            rows["admitted_total"] / np.where(ratings > rows["held"], ratings - rows["held"], np.nan)
        ).round(DIGITS),
        "agreement": rows["agreement"].round(DIGITS),
        "trust": rows["trust"].round(DIGITS),
        "watches": rows["watches"],
        "watching": rows["watching"].astype(np.int8),
        **{name: score.round(DIGITS) for name, score in scores_of(rows, scale)._asdict().items()},
        "category": _categories(rows["category"], texts),
    }
    return pl.DataFrame(columns).fill_nan(None)


def user_frame(rows: np.ndarray, names: pl.Series, ratings: np.ndarray, held: np.ndarray) -> pl.DataFrame:
    """`ratings` and `held` count the users' standing ratings, which only the item partitions know."""
    columns = {
        "user": names,
        "trust": rows["trust"].astype(float).round(DIGITS),
        "ratings": ratings,
        "first_seen": _times(np.where(rows["seen"], rows["first_seen"], NO_TIME)),
        "held": held,
        "conduct": rows["conduct"].astype(float).round(DIGITS),
        "ring": rows["ring"],
        "banned": rows["banned"].astype(np.int8),
    }
    return pl.DataFrame(columns)


def rating_frame(rows: np.ndarray, users: pl.Series, items: pl.Series, quality: np.ndarray) -> pl.DataFrame:
    """Standing ledger rows `with_scores`, and each one's user, item and review quality. Add `risk` and `votes`."""
    held = are_held(rows)
    columns = {
        "user": users,
        "item": items,
        "rating": rows["value"],
        "time": _times(rows["time"]),
        "status": _STATUSES.gather(held.view(np.uint8)),
        "reason": _reasons(rows),
        "weight": np.where(held, 0, rows["weight"].astype(float).round(4)),
        "quality": quality.round(4),
        "arrival_risk": (rows["arrival_risk"] / STEPS).round(5),
    }
    return pl.DataFrame(columns)


def review_quality(reviews: np.ndarray) -> np.ndarray:
    """For rows of the `reviews` table."""
    return (PRIOR_QUALITY + reviews["total"]) / (1 + reviews["weight"])


def items_of(snapshot: Snapshot) -> pl.DataFrame:
    """By id. Items that have no rating and were never flagged are left out."""
    frames = [
        item_frame(tables["items"], ids_in(tables, "item").series(), texts_in(tables), snapshot.scale)
        for tables in snapshot.items
    ]
    return pl.concat(frames).filter((pl.col("ratings") > 0) | (pl.col("flags") > 0)).sort("item")


def users_of(snapshot: Snapshot) -> pl.DataFrame:
    """By id: everyone who has rated, voted or been banned."""
    counts = pl.concat(map(_counts_by_user, snapshot.items))
    if len(snapshot.items) > 1:
        counts = counts.group_by("user").sum()
    frames = []
    for tables in snapshot.users:
        rows, names = tables["users"], ids_in(tables, "user").series()
        own = names.to_frame("user").join(counts, on="user", how="left", maintain_order="left").fill_null(0)
        frames.append(
            user_frame(rows, names, own["ratings"].to_numpy(), own["held"].to_numpy()).filter(
                rows["seen"] | rows["banned"]
            )
        )
    return pl.concat(frames).sort("user")


def ratings_of(snapshot: Snapshot, spell: Callable[[pl.Series], pl.Series] = pl.Series.clone) -> Iterator[pl.DataFrame]:
    """Standing ratings in chunks, at least one: partition by partition, each in order of arrival.

    `spell` rewrites the ids, once each, and the excerpts. Only a state with evidence has the columns for that.
    """
    has_evidence = any(len(tables["rating_evidence"]) for tables in snapshot.items)
    for tables in snapshot.items:
        users, items = (spell(ids_in(tables, what).series()) for what in ("user", "item"))
        reviews = tables["reviews"][np.argsort(_pairs(tables["reviews"]))]
        voted, qualities = _pairs(reviews), review_quality(reviews)
        trust, thin = tables["raters"]["trust"].copy(), thin_shares(tables["items"])
        for start in range(0, max(1, len(tables["ledger"])), _CHUNK):
            rows = tables["ledger"][start : start + _CHUNK]
            standing = are_standing(rows)
            rows = with_scores(rows if standing.all() else rows[standing], tables["irregular"].take)
            quality, votes = np.full(len(rows), PRIOR_QUALITY), np.zeros(len(rows), np.int32)
            if len(reviews):
                nearest = np.searchsorted(voted, _pairs(rows)).clip(max=len(voted) - 1)
                has_votes = voted[nearest] == _pairs(rows)
                quality, votes = np.where(has_votes, qualities[nearest], quality), has_votes * reviews["votes"][nearest]
            frame = rating_frame(rows, users.gather(rows["user"]), items.gather(rows["item"]), quality)
            risks = risks_now(rows, trust[rows["user"]], thin[rows["item"]], snapshot.scale)
            frame = frame.with_columns(risk=risks, votes=votes)
            if has_evidence:
                read = functools.partial(_rows_of, tables)
                said = evidence_frame(start + np.flatnonzero(standing), len(tables["rating_evidence"]), read)
                frame = frame.with_columns(said["verified"], spell(said["excerpt"]))
            yield frame


def flags_of(snapshot: Snapshot, table: str = "flags") -> list[FlagEvent]:
    """Every flag event; or with `table="cases"`, every case as it stands now."""
    return [
        event
        for tables in snapshot.items
        for event in flag_events(tables[table], ids_in(tables, "item"), snapshot.scale)
    ]


def _rows_of(tables: Tables, table: str, numbers: np.ndarray) -> np.ndarray:
    return tables[table][numbers]


def _categories(stored: np.ndarray, texts: Texts) -> pl.Series:
    distinct, which = np.unique(np.append(0, stored), return_inverse=True)
    names = [None, *(text or None for text in texts("text", distinct[1:] - 1))]
    return pl.Series(names, dtype=pl.String).gather(which[1:])


def _pairs(rows: np.ndarray) -> np.ndarray:
    return pair_keys(rows["user"], rows["item"])


def _times(times: np.ndarray) -> pl.Series:
    return pl.Series(np.where(times == NO_TIME, np.nan, times), nan_to_null=True)


def _reasons(rows: np.ndarray) -> pl.Series:
    marks = rows["marks"] & (BANNED_MARK | ECHO_MARK)
    special = np.flatnonzero((rows["hold"] != 0) | (rows["ruling"] != 0) | (marks != 0))
    kinds, which = np.unique(
        np.stack([rows["hold"][special], rows["ruling"][special], marks[special]]), axis=1, return_inverse=True
    )
    codes = np.zeros(len(rows), np.uint32)
    codes[special] = which.ravel() + 1
    reasons = (rating_reason(hold, ruling, bool(own & BANNED_MARK)) or ECHO for hold, ruling, own in kinds.T.tolist())
    return pl.Series([None, *reasons], dtype=pl.String).gather(codes)


def _counts_by_user(tables: Tables) -> pl.DataFrame:
    ledger, raters = tables["ledger"], tables["raters"]
    held = np.bincount(ledger["user"][are_held(ledger) & are_standing(ledger)], minlength=len(raters))
    counts = pl.DataFrame({"user": ids_in(tables, "user").series(), "ratings": raters["ratings"], "held": held})
    return counts.filter(pl.col("ratings") > 0)
