"""The ratings of one or more files, on one scale and one clock."""

import polars as pl

from truestar.events.log import NO_TIME
from truestar.logs import cells
from truestar.logs.layout import Columns, choose_layout, split_columns
from truestar.logs.names import RATINGS, known_names
from truestar.logs.scales import THUMBS, infer_scale
from truestar.logs.shapes import Column
from truestar.logs.sheet import Options, Sheet
from truestar.logs.table import Table
from truestar.scale import Scale

_DATES_SAMPLED = 20
_UNRATED_SHARE = 0.4  # of zeros on a wide scale suggests that zero means "not rated"


def columns_for(sheet: Sheet, columns: Columns, among_several: bool) -> Columns:
    """Among several logs, `--columns` is for those that do not explain themselves and that it fits."""
    parts = split_columns(columns)
    if not among_several or not parts:
        return columns
    if any("=" in part for part in parts):
        names = {part.partition("=")[2].strip() for part in parts}
        return columns if names & {name.strip() for name in sheet.header or ()} else None
    explains_itself = known_names(sheet.header or ()) >= len(RATINGS.enough[0])
    return None if explains_itself or len(parts) > sheet.width else columns


def read_ratings(sheet: Sheet, options: Options, columns: Columns, item: str | None, with_reviews: bool) -> Table:
    """A table of user, item, rating, deleted and time. Thumbs stay boolean until the scale is known."""
    layout = choose_layout(sheet, RATINGS, columns, options, supplied=() if item is None else ("item",))
    if not with_reviews and sheet.header is not None:
        layout.pop("review", None)
    table = Table(sheet, layout, options)
    if item is not None and "item" in table:
        table.remark("--item is not used, since the file names its items")
    elif item is not None:
        table.frame = table.frame.with_columns(item=pl.lit(item))
    table.parse_id("user")
    table.parse_id("item")
    if with_reviews and "review" in table:
        table.frame = table.frame.with_columns(cells.ids(table.frame["review"]))
    table.parse_deleted("rating")
    _parse_rating(table)
    table.parse_time("time")
    _fill_missing_times(table)
    return table


def _parse_rating(table: Table) -> None:
    written = table.frame["rating"]
    numbers = cells.numbers(written)
    if 2 * numbers.count() < written.count() and (thumbs := cells.thumbs(written)).count() > numbers.count():
        table.accept("rating", thumbs, "is neither a thumb up nor a thumb down")
        table.remark("thumbs up and down as the ends of the scale")
    else:
        table.accept("rating", numbers, "is not a number")


def _fill_missing_times(table: Table) -> None:
    times = table.frame["time"]
    if not times.count():
        table.remark("no times, so rows count in file order")
        if name := _unused_dates(table):
            table.remark(f"if {name!r} is when each rating was given, add --columns time={name}")
    elif times.null_count():
        table.remark(f"rows with no time ({times.null_count():,}) take that of the row before")
        table.frame = table.frame.with_columns(pl.col("time").forward_fill().backward_fill())


def _unused_dates(table: Table) -> str | None:
    """The name of a column of dates that has no usual name."""
    sheet = table.sheet
    if sheet.header is None or not sheet.all_text:
        return None
    unused = {str(position): position for position in range(sheet.width) if position not in table.layout.values()}
    sample = sheet.load(unused).head(_DATES_SAMPLED)
    return next((sheet.header[p].strip() for key, p in unused.items() if Column(sample[key]).is_time()), None)


def settle_scale(tables: list[Table], given: Scale | None) -> tuple[Scale, str]:
    """Choose the scale, put thumbs at its ends and reject the ratings outside it. Returns a note as well."""
    numeric = [table.frame["rating"] for table in tables if table.frame["rating"].dtype != pl.Boolean]
    if given is not None:
        scale, note = given, f"scale {given}, as given"
    elif numeric:
        scale, note = _inferred(pl.concat(numeric))
    else:
        scale, note = THUMBS, f"scale {THUMBS}, for thumbs"
    rating = pl.col("rating")
    problem = f" is outside the scale {scale}" + ("" if given else ", which was inferred (--scale sets it)")
    for table in tables:
        if table.frame["rating"].dtype == pl.Boolean:
            table.frame = table.frame.with_columns(
                rating=pl.when(rating).then(scale.high).when(~rating).then(scale.low)
            )
        shown = rating.cast(pl.String).str.strip_suffix(".0")
        table.reject(~rating.is_between(scale.low, scale.high), "rating " + shown + problem)
    return scale, note


def _inferred(ratings: pl.Series) -> tuple[Scale, str]:
    values, counts = (column.to_numpy() for column in ratings.drop_nulls().value_counts().sort("rating"))
    scale = infer_scale(values, counts.astype(int))
    note = f"scale {scale}, inferred (--scale sets it)"
    if scale.low == 0 and scale.high >= 5 and counts[values == 0].sum() > _UNRATED_SHARE * counts.sum():
        note += f"; if the many zeros mean unrated, add --scale 1:{scale.high:g} --set limits.unusable_share=1"
    return scale, note


def merged(tables: list[Table]) -> pl.DataFrame:
    """All ratings in file order. A file with no times comes after those that have them."""
    frame = pl.concat((table.frame.drop("line", "deleted") for table in tables), how="diagonal_relaxed")
    latest = frame.select(pl.col("time").max().fill_null(NO_TIME)).item()
    return frame.with_columns(pl.col("time").fill_null(latest))
