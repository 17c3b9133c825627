"""Flags to suggest, written so that they can be pasted into a shell."""

import shlex
from collections.abc import Mapping, Sequence

from truestar.logs.columns import NamedColumn
from truestar.logs.names import RATINGS, Form
from truestar.logs.roles import Found
from truestar.logs.sheet import Sheet
from truestar.logs.time_columns import holding_times
from truestar.logs.words import UNKNOWN

_NAMES_SHOWN = 20
_LONGEST_NAME = 80
_SELDOM_TWICE = 0.9  # of rows are a user's only one for an item


def naming_flag(sheet: Sheet, form: Form, positions: Mapping[str, int]) -> str:
    """The flag that gives these fields these columns: by name, or by number if the name would not do."""
    header = [name.strip() for name in sheet.header or [""] * sheet.width]

    def reference(position: int) -> str:
        name = header[position]
        clear = name.isprintable() and "," not in name and name != "-" and header.count(name) == 1
        return name if clear and 0 < len(name) <= _LONGEST_NAME else f"#{position + 1}"

    return f"{form.flag} {shlex.quote(','.join(f'{field}={reference(p)}' for field, p in positions.items()))}"


def listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:_NAMES_SHOWN]) + (", ..." if len(names) > _NAMES_SHOWN else "")


def free_columns(sheet: Sheet, layout: Mapping[str, int]) -> Found:
    return [NamedColumn(sheet, position) for position in range(sheet.width) if position not in layout.values()]


def for_missing(sheet: Sheet, form: Form, layout: Mapping[str, int], missing: Sequence[str]) -> str:
    """The error for a file that lacks some fields, with the columns that might hold them."""
    problem = f"{sheet.name} has no column for {' or '.join(missing)}"
    advice = [problem if sheet.header is None else f"{problem} among {listed(sheet.header)}"]
    guesses: dict[str, int] = {}
    if form is RATINGS and sheet.header is not None:
        for field, likely in (("rating", _like_ratings), ("item", _like_items)):
            if field in missing and (found := likely(free_columns(sheet, {**layout, **guesses}))):
                guesses[field] = found[0].position
    one_item = "item" in missing and "rating" in form.names
    if guesses and set(missing) - set(guesses) <= {"item"}:
        readings = " and ".join(f"{_called(NamedColumn(sheet, p))} is the {field}" for field, p in guesses.items())
        unnamed = one_item and "item" not in guesses
        advice.append(
            f"if {readings}{' and every row is about one item' * unnamed},"
            f" add {naming_flag(sheet, form, guesses)}{' --item NAME' * unnamed}"
        )
    if one_item and missing == ["item"]:
        advice.append("if every row is about one item, add --item NAME")
    if not guesses:
        advice.append(f"{form.flag} takes FIELD=COLUMN pairs, or the fields in order")
    return "; ".join(advice)


def for_unused_times(sheet: Sheet, layout: Mapping[str, int]) -> str | None:
    found = holding_times(free_columns(sheet, layout))
    return _offer(sheet, "time", found[0], "holds times; if they are when each rating was given") if found else None


def for_unused_users(sheet: Sheet, layout: Mapping[str, int]) -> str | None:
    item = NamedColumn(sheet, layout["item"]) if "item" in layout else None
    found = [column for column in free_columns(sheet, layout) if _is_like_users(column, item)]
    column = max(found, key=lambda column: column.filled.n_unique(), default=None)
    return _offer(sheet, "user", column, "is not used; if it says who rated") if column else None


def _offer(sheet: Sheet, field: str, column: NamedColumn, condition: str) -> str:
    return f"{_called(column)} {condition}, add {naming_flag(sheet, RATINGS, {field: column.position})}"


def _called(column: NamedColumn) -> str:
    return repr(column.name[:_LONGEST_NAME]) if column.name else f"column {column.position + 1}"


def _like_ratings(free: Found) -> Found:
    graded = [column for column in free if column.is_stars() or column.is_thumbs()]
    plausible = [column for column in graded if column.says("rating") or not column.says("id", "aside", "amount")]
    return sorted(plausible, key=lambda column: (not column.says("rating"), column.filled.n_unique() < 2))


def _like_items(free: Found) -> Found:
    """Ids that repeat, the finest first; or else an order's."""
    ids = [column for column in free if _may_identify(column) and not column.says("person", "author", "review")]
    full = [column for column in ids if not column.cells.has_nulls()]
    repeating = [column for column in full if column.repeats() and column.filled.n_unique() > 1]
    repeating.sort(key=lambda column: (not column.says("id", "name", "link"), -column.filled.n_unique()))
    return repeating or [column for column in full if column.says("visit")]


def _is_like_users(column: NamedColumn, item: NamedColumn | None) -> bool:
    if not _may_identify(column) or column.says("thing", "review", "visit", "link") or "title" in column.name.lower():
        return False
    return column.pairs_with(item or column) >= _SELDOM_TWICE * len(column.cells) > 1


def _may_identify(column: NamedColumn) -> bool:
    """Whether it holds short texts, or numbers that are called ids."""
    named = column.says("id", "name", "link") or (set(column.words) <= {UNKNOWN} and not column.numbers.count())
    short = column.matches(r"^\S+(?: \S+){0,4}$")
    return named and short and not column.says("aside", "detail") and not column.holds_dates and not column.is_thumbs()
