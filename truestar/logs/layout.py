"""Which column holds which field: as the caller says, else by the header, else by the shape of the values."""

from collections.abc import Sequence

from truestar.errors import TruestarError
from truestar.logs.names import Form, candidates, plain
from truestar.logs.shapes import guess_columns
from truestar.logs.sheet import Options, Sheet

Columns = str | Sequence[str] | None
Layout = dict[str, int]

SKIP = "-"
_NAMES_SHOWN = 20


def split_columns(columns: Columns) -> list[str]:
    return [part.strip() for part in (columns.split(",") if isinstance(columns, str) else columns or ())]


def choose_layout(sheet: Sheet, form: Form, columns: Columns, options: Options, supplied: Sequence[str] = ()) -> Layout:
    """Each field's position. `supplied` are the fields that the file need not have."""
    parts = split_columns(columns)
    if parts and not any("=" in part for part in parts):
        layout = _by_position(sheet, form, parts)
    elif sheet.header is not None:
        layout = _by_header(sheet, form, _named_outright(sheet, form, parts, options))
    elif parts:
        raise TruestarError(f"{sheet.name} has no header, so {form.flag} must list its columns in order")
    else:
        layout = _by_position(sheet, form, guess_columns(sheet, form, options, supplied))
    missing = min(([f for f in fields if f not in layout and f not in supplied] for fields in form.enough), key=len)
    if missing:
        raise TruestarError(_advice(sheet, form, layout, missing))
    return layout


def describe(sheet: Sheet, layout: Layout) -> str:
    """The layout in words, for the summary."""
    if sheet.header is None:
        return "no header, columns " + _in_order(layout)
    pairs = ((field, sheet.header[position].strip()) for field, position in sorted(layout.items(), key=lambda p: p[1]))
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
    for field, names in form.names.items():
        if plain(given) in names:
            return field
    raise TruestarError(f"{form.flag} names {given!r}; choose from {', '.join(form.names)}, or {SKIP} to skip a column")


def _named_outright(sheet: Sheet, form: Form, parts: list[str], options: Options) -> Layout:
    """The columns that the `fields` settings or FIELD=NAME pairs point at."""
    header = [name.strip() for name in sheet.header or ()]
    paths = options.settings.fields.paths(form.topic)
    layout = {field: header.index(path) for field, path in paths.items() if path != field and path in header}
    for part in parts:
        field, equals, name = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise TruestarError(f"{form.flag} takes either fields in order or FIELD=NAME pairs, not both")
        found = [header.index(name)] if name in header else candidates(header, [plain(name)])
        if not found:
            raise TruestarError(f"{sheet.name} has no column {name!r}; it has {_listed(header)}")
        layout[_field(form, field)] = found[0]
    return layout


def _by_header(sheet: Sheet, form: Form, named: Layout) -> Layout:
    layout = dict(named)
    for field in (field for field in form.names if field not in named):
        free = ["" if position in layout.values() else name for position, name in enumerate(sheet.header or ())]
        found = candidates(free, form.names[field])
        if len(found) > 1 and any(field in fields for fields in form.enough):
            raise TruestarError(
                f"{sheet.name} has {len(found)} columns that could be the {field}, {_listed([free[p] for p in found])};"
                f" choose one, as in {form.flag} {_in_order(layout | {field: found[0]})},..."
            )
        if found:
            layout[field] = found[0]
    if "time" in layout and (days := candidates(sheet.header or (), ["date"])) and days[0] not in layout.values():
        layout["date"] = days[0]  # needed if `time` turns out to be only the time of day
    return layout


def _advice(sheet: Sheet, form: Form, layout: Layout, missing: list[str]) -> str:
    problem = f"{sheet.name} has no column for {' or '.join(missing)}"
    if sheet.header is None:
        advice = f"{problem}; name each column in {form.flag}"
    else:
        pairs = ",".join(f"{field}=NAME" for field in missing)
        advice = (
            f"{problem} among {_listed(sheet.header)}; add {form.flag} {pairs},"
            f" or list the columns in order, as in {form.flag} {','.join(form.enough[0])}"
        )
    if missing == ["item"] and "rating" in layout:
        advice += "; if every row is about one item, add --item NAME"
    return advice


def _in_order(layout: Layout) -> str:
    fields = {position: field for field, position in layout.items()}
    return ",".join(fields.get(position, SKIP) for position in range(max(fields) + 1))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:_NAMES_SHOWN]) + (", ..." if len(names) > _NAMES_SHOWN else "")
