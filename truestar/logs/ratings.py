"""The ratings of one or more files, on one scale and one clock."""

import numpy as np
import polars as pl

from truestar.errors import TruestarError
from truestar.events.field_map import FieldMap
from truestar.logs import cells, hints
from truestar.logs.accounts import settle_users
from truestar.logs.columns import NamedColumn
from truestar.logs.details import parse_details, with_links
from truestar.logs.layout import SKIP, Columns, choose_layout, find_column, split_columns
from truestar.logs.names import RATINGS, candidates, known_names
from truestar.logs.roles import is_average
from truestar.logs.scales import THUMBS, ending_at, infer_scale
from truestar.logs.sheet import Options, Sheet
from truestar.logs.table import Table
from truestar.scale import Scale

_UNRATED_SHARE = 0.4  # of zeros on a wide scale suggests that zero means "not rated"


def columns_for(sheet: Sheet, columns: Columns, among_several: bool) -> Columns:
    """Among several logs, a pair is for those that have its column, and a list for those that need one and fit it."""
    if not among_several:
        return columns
    in_order, pairs = split_columns(columns)
    explains_itself = known_names(sheet.header or ()) >= len(RATINGS.enough[0])

    def applies(name: str) -> bool:
        return name == SKIP or (find_column(sheet, name) is not None and not (name.startswith("#") and explains_itself))

    fitting = [] if explains_itself or len(in_order) > sheet.width else in_order
    return fitting + [pair for pair in pairs if applies(pair.partition("=")[2].strip())]


def read_ratings(sheet: Sheet, options: Options, columns: Columns, item: str | None, with_reviews: bool) -> Table:
    """A table of user, item, rating, deleted and time. Thumbs stay boolean until the scale is known."""
    supplied = ["item"] * (item is not None) + ["review"] * with_reviews
    layout = choose_layout(sheet, RATINGS, columns, options, supplied)
    status = options.settings.fields.status
    if status and (position := find_column(sheet, status)) is not None:
        layout["status"] = position
    table = Table(sheet, with_links(sheet, RATINGS, layout, options), options)
    parse_details(table)
    if item is not None and "item" in table:
        table.remark("--item is not used, since the file names its items")
    elif item is not None:
        table.frame = table.frame.with_columns(item=pl.lit(item))
    table.frame = table.frame.with_columns(cells.ids(table.frame[f]) for f in ("review", "fallback") if f in table)
    settle_users(table)
    in_order, pairs = split_columns(columns)
    named = {pair.partition("=")[0].strip() for pair in pairs}
    if "user" not in {*layout, *named} and (hint := hints.for_unused_users(sheet, layout)):
        table.remark(hint)
    table.parse_id("item")
    if "status" in table:
        _retract_by_status(table)
    elif status:
        table.remark(f"no column {status!r} (fields.status), so no status retracts a rating")
    table.parse_deleted("rating")
    _parse_rating(table)
    if _holds_averages(table):
        table.remark("each item's rows have one rating, which may be its average and not the reviews' own")
    _parse_times(table, inferred=not in_order and "time" not in named)
    table.frame = table.frame.drop("fallback", *["review"] * (not with_reviews), strict=False)
    return table


def _retract_by_status(table: Table) -> None:
    """Mark as deleted the rows that a worker would."""
    statuses, fields = table.frame["status"].cast(pl.String), FieldMap("ratings", table.options.settings.fields)
    retracted = statuses.is_in([status for status in statuses.unique() if fields.retracts(status)])
    others = pl.col("deleted").cast(pl.String) if "deleted" in table else None
    table.frame = table.frame.with_columns(deleted=pl.when(retracted).then(pl.lit("true")).otherwise(others))
    table.frame = table.frame.drop("status")
    table.remark(f"rows whose status retracts the rating: {retracted.sum():,}")


def _parse_rating(table: Table) -> None:
    written = table.frame["rating"]
    numbers = cells.numbers(written)
    if 2 * numbers.count() < written.count() and (thumbs := cells.thumbs(written)).count() > numbers.count():
        table.accept("rating", thumbs, "is neither a thumb up nor a thumb down")
        table.remark("thumbs up and down as the ends of the scale")
    else:
        table.top = cells.stated_top(written)
        table.accept("rating", numbers, "is not a number")


def _holds_averages(table: Table) -> bool:
    if table.sheet.header is None or "item" not in table.layout:
        return False
    rating, item = (NamedColumn(table.sheet, table.layout[field]) for field in ("rating", "item"))
    return is_average(rating, item) and item.repeats()


def _parse_times(table: Table, inferred: bool) -> None:
    header, position = table.sheet.header, table.layout.get("time")
    try:
        table.parse_time("time")
    except TruestarError as error:
        # A column that was only found by its values is not worth stopping for.
        if not inferred or header is None or position is None or candidates([header[position]], RATINGS.names["time"]):
            raise
        table.remark(f"the times are left out, since {str(error).removeprefix(f'{table.sheet.name}: ')}")
        table.frame = table.frame.with_columns(time=pl.lit(None, pl.Float64))
        return
    times = table.frame["time"]
    if times.count():
        if times.has_nulls():
            table.remark(f"rows with no time ({times.null_count():,}) count, but are no evidence of a burst")
        return
    hint = hints.for_unused_times(table.sheet, table.layout)
    lack = "ratings are undated" if hint or position is not None else "no times"
    table.remark(f"{lack}, so rows count in file order and bursts cannot be judged" + (f"; {hint}" if hint else ""))


def settle_scale(tables: list[Table], given: Scale | None) -> tuple[Scale, str]:
    """Choose the scale, put thumbs at its ends and reject the ratings outside it. Returns a note as well."""
    numeric = [table.frame["rating"] for table in tables if table.frame["rating"].dtype != pl.Boolean]
    if given is not None:
        scale, note = given, f"scale {given}, as given"
    elif numeric:
        scale, note = _inferred(pl.concat(numeric), {table.top for table in tables})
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


def _inferred(ratings: pl.Series, tops: set[float | None]) -> tuple[Scale, str]:
    values, counts = np.unique(ratings.drop_nulls().to_numpy(), return_counts=True)
    scale = infer_scale(values, counts.astype(int))
    if len(tops) == 1 and (top := tops.pop()):
        scale = ending_at(top, scale, values, counts.astype(int))
    note = f"scale {scale}, inferred (--scale sets it)"
    if scale.low == 0 and scale.high >= 5 and counts[values == 0].sum() > _UNRATED_SHARE * counts.sum():
        note += f"; if the many zeros mean unrated, add --scale 1:{scale.high:g} --set limits.unusable_share=1"
    return scale, note
