"""Explanations from the files that `replay` and `export` write."""

from pathlib import Path

import msgspec
import polars as pl

from truestar.errors import TruestarError
from truestar.events.outputs import FlagEvent
from truestar.logs import read_written_csv
from truestar.report.explanation import IS_HELD, SHOWN, explain_item, explain_user, holds_in, latest_first
from truestar.report.views import (
    Account,
    AuditEntry,
    Item,
    ItemExplanation,
    JudgedRating,
    Ring,
    User,
    UserExplanation,
    rows_as,
)
from truestar.results.watches import Watch

FAULTS = (pl.exceptions.PolarsError, msgspec.MsgspecError)
"""What reading a damaged or foreign file raises."""


class Folder:
    """Each answer is None for an unknown id."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path)
        for name in ("items.csv", "users.csv", "ratings.csv", "audit.csv", "cases.jsonl"):
            if not (self._path / name).is_file():
                raise TruestarError(
                    f"{self._path} has no {name}; name a folder that replay or export wrote with --from,"
                    " or live state with --redis"
                )

    def item_explanation(self, name: str) -> ItemExplanation | None:
        if not (items := rows_as(Item, self._read("items").filter(item=name).collect())):
            return None
        ratings = self._ratings(item=name)
        weight, weighted_total = ratings["weight"].sum(), ratings["weight"].dot(ratings["rating"])
        cases = msgspec.json.Decoder(FlagEvent).decode_lines((self._path / "cases.jsonl").read_bytes())
        explanation = explain_item(
            items[0],
            weighted_total / float(weight) if weight and weighted_total is not None else None,
            holds_in(ratings),
            [case for case in cases if case.item == name][-SHOWN:],
            rows_as(JudgedRating, latest_first(ratings.filter(IS_HELD)).head(SHOWN)),
            self.audit(SHOWN, item=name),
        )
        if items[0].watching:
            watches = msgspec.json.Decoder(Watch).decode_lines((self._path / "watches.jsonl").read_bytes())
            explanation.watch = next((watch for watch in watches if watch.item == name), None)
        return explanation

    def user_explanation(self, name: str) -> UserExplanation | None:
        if not (users := rows_as(User, self._read("users").filter(user=name).collect())):
            return None
        ratings, ring = self._ratings(user=name), None
        if users[0].ring:
            members = self._read("users").filter(ring=str(users[0].ring)).collect()
            ring = Ring(len(members), rows_as(Account, members.sort(pl.col("trust").cast(float), "user").head(SHOWN)))
        shown = rows_as(JudgedRating, latest_first(ratings, held_first=True).head(SHOWN))
        return explain_user(users[0], holds_in(ratings), ring, shown, self.audit(SHOWN, user=name))

    def audit(
        self, limit: int, user: str | None = None, item: str | None = None, by: str | None = None
    ) -> list[AuditEntry]:
        """Newest first, and only commands that name what is given. A ring's members show only when asked for."""
        audit, named = self._read("audit"), {"user": user, "item": item, "by": by}
        wanted = [pl.col(what) == name for what, name in named.items() if name is not None]
        if user is None and "ring" in audit.collect_schema():
            wanted.append(pl.col("ring").is_null() | pl.col("user").is_null())
        return rows_as(AuditEntry, audit.filter(True, *wanted).collect().reverse().head(limit))

    def _read(self, name: str) -> pl.LazyFrame:
        return read_written_csv(self._path / f"{name}.csv")

    def _ratings(self, **of: str) -> pl.DataFrame:
        ratings = self._read("ratings").filter(**of).with_columns(pl.col("rating", "time", "weight").cast(float))
        return ratings.collect(engine="streaming")
