"""What is known of items and accounts apart from their ratings."""

import dataclasses

import polars as pl

from truestar.events.log import Log
from truestar.logs.layout import Columns, choose_layout
from truestar.logs.names import CATALOG
from truestar.logs.sheet import Options, Sheet
from truestar.logs.table import Table

_YEAR_IN_TITLE = r"\(([12][0-9]{3})\)\s*$"
_FEWEST_FLAGS = 5  # columns of 0 and 1 at the end of a row, to be taken for genres


def read_catalog(sheet: Sheet, options: Options, columns: Columns) -> Table:
    """A table of item, released and category, and of user and registered. Any cell may be null."""
    layout = choose_layout(sheet, CATALOG, columns, options)
    if "released" in layout:
        layout.pop("title", None)
    if "registered" not in layout:
        layout.pop("user", None)
    table = Table(sheet, layout, options)
    if "category" not in table and sheet.header is None:
        _genres_from_flags(table)
    if "title" in table:
        year = pl.col("title").cast(pl.String).str.extract(_YEAR_IN_TITLE)
        table.frame = table.frame.with_columns(released=year + "-01-01")
        table.layout["released"] = table.layout.pop("title")
    absent = [field for field in ("item", "user", "category") if field not in table]
    table.frame = table.frame.with_columns(pl.lit(None, pl.String).alias(field) for field in absent)
    for field in ("item", "user"):
        table.parse_id(field, required=False)
    table.reject(pl.col("item").is_null() & pl.col("user").is_null(), "no item")
    table.parse_time("released")
    table.parse_time("registered")
    return table


def _genres_from_flags(table: Table) -> None:
    """Name as `genre 1`, `genre 2`, ... the columns of 0 and 1 that end each row."""
    free = range(max(table.layout.values()) + 1, table.sheet.width)
    cells = table.sheet.load({str(position): position for position in free})
    flags = [name for name in map(str, free) if cells[name].cast(pl.String).drop_nulls().is_in(["0", "1"]).mean() == 1]
    if len(flags) >= _FEWEST_FLAGS:
        names = (pl.when(pl.col(name) == "1").then(pl.lit(f"genre {n}")) for n, name in enumerate(flags, 1))
        genres = cells.select("line", category=pl.concat_str(names, separator="|", ignore_nulls=True).replace("", None))
        table.frame = table.frame.join(genres, on="line", how="left", maintain_order="left")
        table.remark(f"{len(flags)} columns of 0 and 1 as genres")


def with_catalog(log: Log, catalog: pl.DataFrame) -> Log:
    """The log, with the last word of the catalog on each of its items and users."""

    def lookup(ids: pl.Series, key: str, field: str) -> pl.Series | None:
        known = catalog.select(key, field).drop_nulls().unique(key, keep="last")
        return ids.to_frame(key).join(known, on=key, how="left", maintain_order="left")[field] if len(known) else None

    released, registered = lookup(log.items, "item", "released"), lookup(log.users, "user", "registered")
    categories = lookup(log.items, "item", "category")
    return dataclasses.replace(
        log,
        released=None if released is None else released.to_numpy(writable=True),
        registered=None if registered is None else registered.to_numpy(writable=True),
        categories=None if categories is None else categories.cast(pl.String),
    )
