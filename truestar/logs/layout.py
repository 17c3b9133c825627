"""Which column holds which field: as the caller says, else by the header, else by the shape of the values."""

import re
from collections.abc import Sequence

from truestar.errors import TruestarError
from truestar.events.details import LINK
from truestar.logs.headers import by_header
from truestar.logs.hints import for_missing, listed
from truestar.logs.names import RATINGS, Form, candidates, plain
from truestar.logs.shapes import guess_columns
from truestar.logs.sheet import Options, Sheet

Columns = str | Sequence[str] | None
Layout = dict[str, int]

SKIP = "-"


def split_columns(columns: Columns) -> tuple[list[str], list[str]]:
    """The fields that are given in order, and the FIELD=NAME pairs."""
    parts = [part.strip() for part in (columns.split(",") if isinstance(columns, str) else columns or ())]
    return [part for part in parts if "=" not in part], [part for part in parts if "=" in part]


def joined_columns(flags: Sequence[str]) -> str | None:
    """A flag that was given several times, as one: the last list in order, and every pair.

    >>> joined_columns(["user,item", "time=sent", "item,user", "rating=mark"])
    'item,user,time=sent,rating=mark'
    """
    parts = [split_columns(flag) for flag in flags]
    in_order = next((in_order for in_order, _ in reversed(parts) if in_order), [])
    return ",".join([*in_order, *(pair for _, pairs in parts for pair in pairs)]) if flags else None


def choose_layout(sheet: Sheet, form: Form, columns: Columns, options: Options, supplied: Sequence[str] = ()) -> Layout:
    """Each field's position. `supplied` are the fields that come from elsewhere, or that another file refers to."""
    in_order, pairs = split_columns(columns)
    named = _named_outright(sheet, form, pairs)
    if sheet.header is not None and not in_order:
        layout = by_header(sheet, form, _mapped(sheet, form, options) | named, options, supplied)
    else:
        if not in_order and not any(set(fields) <= {*named, *supplied} for fields in form.enough):
            in_order = guess_columns(sheet, form, options, supplied)
        places = {field: p for field, p in _by_position(sheet, form, in_order).items() if p not in named.values()}
        layout = {field: position for field, position in (places | named).items() if position is not None}
    # Ratings with no user are each their own account.
    optional = {*supplied, "user"} if form is RATINGS else set(supplied)
    missing = min(([f for f in fields if f not in layout and f not in optional] for fields in form.enough), key=len)
    if missing:
        raise TruestarError(for_missing(sheet, form, layout, missing))
    return layout


def describe(sheet: Sheet, layout: Layout) -> str:
    """The layout in words, for the summary."""
    if sheet.header is None:
        return "no header, columns " + _in_order(layout)
    pairs = ((field, sheet.header[position].strip()) for field, position in sorted(layout.items(), key=lambda p: p[1]))
    pairs = ((field.removeprefix(LINK), name) for field, name in pairs)
    return "columns " + ", ".join(field if field == name else f"{field}={name}" for field, name in pairs)


def _by_position(sheet: Sheet, form: Form, parts: list[str]) -> Layout:
    if len(parts) > sheet.width:
        raise TruestarError(f"{form.flag} names {len(parts)} columns, but {sheet.name} has {sheet.width}")
    layout: Layout = {}
    for position, part in enumerate(parts):
        if part not in (SKIP, "") and layout.setdefault(field := _field(form, part), position) != position:
            raise TruestarError(f"{form.flag} names {field} twice")
    return layout


def _field(form: Form, given: str) -> str:
    fields = {**form.names, **form.details}
    for field, names in fields.items():
        if plain(given) in names:
            return field
    raise TruestarError(f"{form.flag} names {given!r}; choose from {', '.join(fields)}, or {SKIP} to skip a column")


def _mapped(sheet: Sheet, form: Form, options: Options) -> dict[str, int | None]:
    """The columns that the `fields` settings point at."""
    header = [name.strip() for name in sheet.header or ()]
    paths = options.settings.fields.paths(form.topic)
    return {
        field: header.index(path) for field, path in paths.items() if field not in (path, "links") and path in header
    }


def _named_outright(sheet: Sheet, form: Form, pairs: list[str]) -> dict[str, int | None]:
    """The columns that FIELD=NAME pairs point at; None for a field that is to have none."""
    layout: dict[str, int | None] = {}
    for field, _, name in (pair.partition("=") for pair in pairs):
        position = find_column(sheet, name := name.strip())
        if position is None and name != SKIP:
            if sheet.header is None:
                raise TruestarError(f"{sheet.name} has no header, so {form.flag} must list its columns in order")
            raise TruestarError(f"{sheet.name} has no column {name!r}; it has {listed(sheet.header)}")
        layout[_field(form, field.strip())] = position
    return layout


def find_column(sheet: Sheet, name: str) -> int | None:
    """The position of a column that is given by its name, or by its number as in #3."""
    header = [name.strip() for name in sheet.header or ()]
    if name in header:
        return header.index(name)
    if number := re.fullmatch("#([0-9]{1,9})", name):
        return int(number[1]) - 1 if 0 < int(number[1]) <= sheet.width else None
    return None if name == SKIP else next(iter(candidates(header, [plain(name)])), None)


def _in_order(layout: Layout) -> str:
    fields = {position: field.removeprefix(LINK) for field, position in layout.items()}
    return ",".join(fields.get(position, SKIP) for position in range(max(fields) + 1))
