"""The columns of a file with no header, told from what they hold."""

from collections.abc import Sequence

from truestar.errors import TruestarError
from truestar.logs.columns import Column, mostly
from truestar.logs.names import CATALOG, VOTES, Form
from truestar.logs.sheet import Options, Sheet

_SAMPLE_ROWS = 20_000
_PRODUCT_CODE = r"^(?:B0[0-9A-Z]{8}|[0-9]{9}[0-9X])$"  # ASIN or ISBN


def guess_columns(sheet: Sheet, form: Form, options: Options, supplied: Sequence[str]) -> list[str]:
    """The fields in order. Stops with the flag to try unless the shape leaves only one sensible reading."""
    frame = sheet.load({str(position): position for position in range(sheet.width)})
    frame = frame.gather_every(len(frame) // _SAMPLE_ROWS + 1)
    columns = [Column(frame[str(position)]) for position in range(sheet.width)]
    while len(columns) > 1 and columns[-1].filled.is_empty():
        columns.pop()
    if form is CATALOG:
        fields, sure = _catalog(columns)
    elif form is VOTES:
        fields, sure = _votes(columns, options)
    else:
        fields, sure = _ratings(columns, options, one_item="item" in supplied)
    if sure:
        return fields
    first = sheet.texts([frame["line"][0]])[0][:80] if len(frame) else ""
    if not any(set(enough) <= {*fields, *supplied} for enough in form.enough):
        raise TruestarError(
            f"{sheet.name} does not look like {form.topic}, which need {', '.join(form.enough[0])}: it starts"
            f" {first!r}. Name its columns with {form.flag}"
            + (", and add --item NAME if every row is about one item" if "rating" in form.names else "")
        )
    raise TruestarError(
        f"{sheet.name} has no header, and its columns could be read in more than one way: it starts {first!r}."
        f" Name them in order, with - to skip one; try {form.flag} {','.join(fields)}"
    )


def _ratings(columns: list[Column], options: Options, one_item: bool) -> tuple[list[str], bool]:
    ids = ["user"] if one_item else ["user", "item"]
    if len(columns) > len(ids) and not one_item and _is_product_code(columns[0]) and not _is_product_code(columns[1]):
        ids.reverse()
    fields = dict(enumerate(ids[: len(columns)]))
    rest = range(len(ids), len(columns))
    times = [p for p in rest if columns[p].is_time()]
    ratings = [p for p in rest if p not in times and columns[p].is_rating(options)]
    if len(ratings) > 1 and not one_item:
        ratings = [p for p in ratings if not columns[p].follows_from(columns[ids.index("item")])] or ratings
    if not times and len(rest) == 2 and ratings == [rest[0]] and columns[-1].within(0, float("inf")):
        times = [rest[1]]
    if not ratings or any(column.is_date() for column in columns[: len(ids)]):
        return _any_order(columns, options, ids), False
    rating = min(ratings, key=lambda p: columns[p].filled.n_unique())
    fields |= {rating: "rating"} | dict.fromkeys(times[-1:], "time")
    if not one_item and _has_rival(columns, rating, timed=bool(times), options=options):
        return _any_order(columns, options, ids), False
    others = [p for p in rest if p not in fields]
    reviews = [p for p in others if p < rating and columns[p].is_unique()]
    fields |= dict.fromkeys(reviews[:1], "review")
    # A column before the rating could be the true user or item, unless it numbers the rows or describes the item.
    # One after it could be the time.
    explained = all(
        p in fields
        or (p > rating and bool(times))
        or (not one_item and columns[p].follows_from(columns[ids.index("item")]))
        for p in others
    )
    if others and others[0] < rating and (columns[0].is_unique() or (not times and columns[0].is_time())):
        leading = "time" if not times and columns[0].is_time() else "-"
        return [leading, *_ratings(columns[1:], options, one_item)[0]], False
    return [fields.get(p, "-") for p in range(len(columns))], len(ratings) == 1 and len(times) <= 1 and explained


def _is_product_code(column: Column) -> bool:
    return mostly(column.filled.str.contains(_PRODUCT_CODE)) and bool(column.filled.str.contains("^B0|^0").any())


def _has_rival(columns: list[Column], rating: int, timed: bool, options: Options) -> bool:
    """Whether one of the two leading columns would make as good a rating as the one chosen."""
    first, second, chosen = columns[0], columns[1], columns[rating]
    if not timed and options.settings.scale is None and first.is_stars() and second.is_stars():
        return first.pairs_with(second) <= max(first.pairs_with(chosen), second.pairs_with(chosen))
    # A user seldom rates an item twice, so the true pair of id columns has the fewest repeats.
    return any(
        rival.is_stars() and other.pairs_with(chosen) > 1.1 * other.pairs_with(rival) and not chosen.is_stars()
        for rival, other in ((first, second), (second, first))
    )


def _any_order(columns: list[Column], options: Options, ids: list[str]) -> list[str]:
    """The likeliest reading of columns in an unusual order."""
    fields = dict.fromkeys([p for p, column in enumerate(columns) if column.is_time()][-1:], "time")
    ratings = [p for p, column in enumerate(columns) if p not in fields and column.is_rating(options)]
    if ratings:
        fields[min(reversed(ratings), key=lambda p: columns[p].filled.n_unique())] = "rating"
    fields |= zip([p for p in range(len(columns)) if p not in fields], ids, strict=False)
    return [fields.get(p, "-") for p in range(len(columns))]


def _votes(columns: list[Column], options: Options) -> tuple[list[str], bool]:
    time = ["time"] if len(columns) > 3 and columns[-1].is_time() else []
    others = len(columns) - len(time)
    if others < 3:
        return [], False
    ids = ["voter", "review"] if others == 3 else ["voter", "author", "item", *["-"] * (others - 4)]
    return [*ids, "helpfulness", *time], others <= 4 and columns[others - 1].is_rating(options)


def _catalog(columns: list[Column]) -> tuple[list[str], bool]:
    """An id, then a release date, a title with a year, or genres."""
    fields = {0: "item"}
    for position, column in list(enumerate(columns))[1:]:
        if column.is_time():
            field = "released"
        elif mostly(column.filled.str.contains(r"\([0-9]{4}\)$")):
            field = "title"
        elif position == len(columns) - 1 and not mostly(column.numbers.is_not_null()):
            field = "category"
        else:
            continue
        if field not in fields.values():
            fields[position] = field
    return [fields.get(p, "-") for p in range(len(columns))], len(fields) > 1
