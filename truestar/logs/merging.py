"""The ratings of all files as one frame, and what is said when many of them replace others."""

import numpy as np
import polars as pl

from truestar.events.log import NO_TIME, Log
from truestar.logs.accounts import with_own_accounts
from truestar.logs.table import Table

_MANY = 0.02  # of the ratings, replaced


def merged(tables: list[Table]) -> pl.DataFrame:
    """All ratings in file order. An undated one has NO_TIME, and so comes before the others."""
    frame = pl.concat((table.frame.drop("line", "deleted") for table in tables), how="diagonal_relaxed")
    frame, time = with_own_accounts(frame), pl.col("time")
    if 0 < frame["time"].count() < len(frame):
        # An undated edit or retraction would otherwise come before the rating that it is meant to replace.
        frame = frame.with_columns(time.fill_null(time.cum_max().forward_fill().over("user", "item")))
    return frame.with_columns(time.fill_null(NO_TIME))


def replacement_note(log: Log) -> str | None:
    given = ~np.isnan(log.ratings.value)
    pairs = log.ratings.user.astype(np.int64) * len(log.items) + log.ratings.item
    pairs = pairs if given.all() else pairs[given]
    pairs.sort()
    repeated = pairs[1:][pairs[1:] == pairs[:-1]]
    if len(repeated) <= _MANY * len(pairs):
        return None
    distinct, counts = np.unique(repeated, return_counts=True)
    user, item = divmod(int(distinct[counts.argmax()]), len(log.items))
    return (
        f"rows that replace an earlier one ({len(repeated):,} of {len(pairs):,}): a user has one rating of an item,"
        f" and {log.users[user][:40]!r} rates {log.items[item][:40]!r} {counts.max() + 1:,} times;"
        " if every row is another person's, add --columns user=-"
    )
