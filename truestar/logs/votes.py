"""Helpfulness votes, tied to the reviews that they are about."""

import polars as pl

from truestar.errors import TruestarError
from truestar.events.log import TOP_VOTE
from truestar.logs import cells
from truestar.logs.details import parse_details, with_links
from truestar.logs.layout import Columns, choose_layout
from truestar.logs.names import VOTES
from truestar.logs.sheet import Options, Sheet
from truestar.logs.table import Table

_ENOUGH = 20  # votes, all 0 or 1, to believe that they mean no and yes


def read_votes(sheet: Sheet, options: Options, columns: Columns, item: str | None) -> Table:
    """A table of voter, helpfulness and time, with either author and item or review."""
    layout = choose_layout(sheet, VOTES, columns, options, supplied=() if item is None else ("item",))
    by_author = "author" in layout and ("item" in layout or item is not None)
    for unused in ("review",) if by_author else ("author", "item"):
        layout.pop(unused, None)
    table = Table(sheet, with_links(sheet, VOTES, layout, options), options)
    parse_details(table)
    if by_author and "item" not in table:
        table.frame = table.frame.with_columns(item=pl.lit(item))
    for field in ("voter", "author", "item") if by_author else ("voter", "review"):
        table.parse_id(field)
    table.parse_deleted("helpfulness")
    _parse_helpfulness(table)
    table.parse_time("time")
    return table


def _parse_helpfulness(table: Table) -> None:
    written = table.frame["helpfulness"]
    values = cells.numbers(written)
    name = table.sheet.header[table.layout["helpfulness"]] if table.sheet.header else "helpfulness"
    if values.count() and values.drop_nulls().is_in([-1.0, 0.0, 1.0]).all():
        if name.strip().lower() != "helpfulness":
            values = (values > 0).cast(pl.Float64) * TOP_VOTE
            table.remark("1 as helpful, 0 or -1 as not")
        elif values.count() >= _ENOUGH:
            table.remark("votes of 0 and 1 are on the scale 0:5; write true and false if they mean yes and no")
    if values.count() < written.count():
        values = values.fill_null(cells.thumbs(written).cast(pl.Float64) * TOP_VOTE)
    usable = values.set(~values.is_between(0, TOP_VOTE).fill_null(False), None)
    table.accept("helpfulness", usable, f"is neither a number from 0 to {TOP_VOTE:g} nor true or false")


def tie_to_reviews(table: Table, ratings: pl.DataFrame) -> None:
    """Give every vote an author, an item and a time. One with no time takes its review's."""
    written = pl.col("time").min().alias("written")
    if "review" in table:
        if "review" not in ratings.columns:
            raise TruestarError(
                f"{table.sheet.name} names reviews, but the log has no review ids; mark their column in --columns,"
                " as in user,item,review,rating,time, or give --vote-columns voter,author,item,helpfulness"
            )
        reviews = ratings.group_by("review", pl.col("user").alias("author"), "item").agg(written)
        reviews = reviews.with_columns(shared=pl.col("review").is_duplicated()).unique("review")
        table.frame = table.frame.join(reviews, on="review", how="left", maintain_order="left")
        review = "review '" + pl.col("review").str.head(40)
        if table.frame["author"].count():  # The log may be only a part of what was voted on.
            table.excused = table.frame["author"].null_count()
        table.reject(pl.col("author").is_null(), review + "' is not in the log")
        table.reject(pl.col("shared"), review + "' stands for several reviews in the log")
    elif table.frame["time"].has_nulls():
        reviews = ratings.group_by(pl.col("user").alias("author"), "item").agg(written)
        table.frame = table.frame.join(reviews, on=["author", "item"], how="left", maintain_order="left")
    if table.frame["time"].has_nulls():
        table.remark("a vote with no time takes its review's")
        end = ratings.select(pl.col("time").max()).item()
        table.frame = table.frame.with_columns(pl.coalesce("time", "written", end))
