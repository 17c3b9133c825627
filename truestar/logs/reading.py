"""Reading a log from files or from frames."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from truestar.errors import TruestarError
from truestar.events.log import Log
from truestar.logs.catalog import read_catalog, with_catalog
from truestar.logs.coding import build_log
from truestar.logs.files import open_sheet
from truestar.logs.layout import Columns, find_column, split_columns
from truestar.logs.merging import merged, replacement_note
from truestar.logs.names import CATALOG, RATINGS, VOTES
from truestar.logs.ratings import columns_for, read_ratings, settle_scale
from truestar.logs.sheet import DATE_ORDERS, Options
from truestar.logs.votes import read_votes, tie_to_reviews
from truestar.settings import Settings

Source = Any
"""A path, `-` for standard input, a Polars, pandas or Arrow frame, or a dict of arrays."""


@dataclass(frozen=True)
class Reading:
    """A log, the rows that could not be used (file, line, cause, text), and notes on how it was read."""

    log: Log
    rejected: pl.DataFrame
    notes: list[str]


def read_log(
    paths: Source | Sequence[Source],
    settings: Settings,
    *,
    votes: Source = None,
    items: Source = None,
    columns: Columns = None,
    vote_columns: Columns = None,
    item_columns: Columns = None,
    item: str | None = None,
    strict: bool = False,
    encoding: str | None = None,
    dates: str | None = None,
    sheet: str | None = None,
    links: str | Sequence[str] | None = None,
) -> Reading:
    """Read logs and merge them by time; equal times keep file order. The arguments are the flags of `replay`."""
    sources = list(paths) if isinstance(paths, list | tuple) and not _is_records(paths) else [paths]
    _check(sources, [votes, items], dates)
    options = Options(settings, encoding, dates, sheet, tuple(filter(None, split_columns(links)[0])))
    voted = None if votes is None else read_votes(open_sheet(votes, options, VOTES), options, vote_columns, item)
    with_reviews = voted is not None and "review" in voted
    tables, unused = [], split_columns(columns)[1]
    for source in sources:
        opened = open_sheet(source, options, RATINGS)
        fitting = columns_for(opened, columns, len(sources) > 1)
        unused = [pair for pair in unused if pair not in split_columns(fitting)[1]]
        tables.append(read_ratings(opened, options, fitting, item, with_reviews))
    sheets = [table.sheet for table in (*tables, voted) if table is not None]
    if absent := [name for name in options.links if all(find_column(one, name) is None for one in sheets)]:
        raise TruestarError(f"--links names {absent[0]!r}, but {sheets[0].name} has no such column")
    scale, scale_note = settle_scale(tables, settings.scale)
    rejected = [table.rejected(strict) for table in tables]
    ratings = merged(tables)
    if ratings.is_empty():
        raise TruestarError(f"{', '.join(table.sheet.name for table in tables)} holds no ratings")
    if voted is not None:
        tie_to_reviews(voted, ratings)
    catalog = None if items is None else read_catalog(open_sheet(items, options, CATALOG), options, item_columns)
    extras = [table for table in (voted, catalog) if table is not None]
    rejected += [table.rejected(strict) for table in extras]
    notes = [table.note() for table in tables + extras]
    notes += [f"no log has the column in {pair!r}, so that is not used" for pair in unused]
    del tables, sheets, opened  # they hold the text of the files

    log = build_log(ratings, None if voted is None else voted.frame, scale)
    notes += filter(None, [replacement_note(log), scale_note])
    return Reading(log if catalog is None else with_catalog(log, catalog.frame), pl.concat(rejected), notes)


def log_from(frame: Source, settings: Settings, votes: Source = None, **options: Any) -> Reading:
    """Read a log that is in memory. Columns are recognised as in a file.

    >>> log_from({"user": ["ann", "bo"], "item": [7, 7], "stars": [5, 3]}, Settings()).log.items.to_list()
    ['7']
    """
    return read_log([frame], settings, votes=votes, **options)


def _is_records(parts: Sequence[Any]) -> bool:
    """Whether a list holds the rows of one log, and not several logs."""
    first = next(iter(parts), None)
    cells = list(first.values()) if isinstance(first, dict) else first
    return isinstance(cells, list | tuple) and any(isinstance(cell, str | int | float) for cell in cells)


def _check(logs: list[Source], others: list[Source], dates: str | None) -> None:
    if not logs:
        raise TruestarError("name at least one log")
    if sum(isinstance(source, str | os.PathLike) and str(source) == "-" for source in logs + others) > 1:
        raise TruestarError("standard input can be read only once")
    if dates not in (None, *DATE_ORDERS):
        raise TruestarError(f"dates is {dates!r}; choose from {', '.join(DATE_ORDERS)}")
