"""The fields that a header's columns hold, where the caller has not said."""

from collections.abc import Callable, Collection, Mapping

from truestar.errors import TruestarError
from truestar.logs import raters, roles, time_columns
from truestar.logs.columns import NamedColumn
from truestar.logs.hints import free_columns, listed, naming_flag
from truestar.logs.names import RATINGS, Form, candidates
from truestar.logs.sheet import Options, Sheet

Chooser = Callable[[roles.Found], roles.Found]


def by_header(
    sheet: Sheet, form: Form, given: Mapping[str, int | None], options: Options, supplied: Collection[str]
) -> dict[str, int]:
    """Each field's position. A field that is `given` as None takes no column."""
    layout = {field: position for field, position in given.items() if position is not None}
    columns = free_columns(sheet, {})

    def taken(field: str) -> NamedColumn | None:
        return columns[layout[field]] if field in layout else None

    def free() -> roles.Found:
        return [column for column in columns if column.position not in layout.values()]

    # In this order, since the item is evidence for the others. A field with no chooser goes by its usual names.
    choosers: dict[str, Chooser] = {}
    if form is RATINGS:
        choosers = {
            "item": lambda free: roles.choose_item(free, "item" in supplied),
            "rating": lambda free: roles.choose_rating(free, taken("item"), options),
            "user": lambda free: raters.choose_user(free, taken("item"), taken("rating")),
            "time": lambda free: time_columns.choose_time(free, taken("item")),
            "review": lambda free: roles.choose_review(free, "review" in supplied),
            "fallback": lambda free: raters.choose_fallback(
                free, None if "user" in given else taken("user"), taken("item")
            ),
        }
    for field in (field for field in dict.fromkeys([*choosers, *form.names]) if field not in given):
        found = choosers[field](free()) if field in choosers else roles.by_name(free(), form.names[field])
        if len(found) > 1 and any(field in fields for fields in form.enough):
            raise TruestarError(
                f"{sheet.name} has {len(found)} columns that could be the {field}, {listed([c.name for c in found])};"
                f" for the first, add {naming_flag(sheet, form, {field: found[0].position})}"
            )
        if found:
            layout[field] = found[0].position
    if form is RATINGS and "time" not in given:
        layout |= time_columns.choose_calendar(free(), taken("time"), taken("item"))
    if "year" not in layout and (time := taken("time")):
        if clocks := time_columns.choose_clock(free(), time):
            layout |= {"date": time.position, "time": clocks[0].position}
        elif (days := candidates(sheet.header or (), ["date"])) and days[0] not in layout.values():
            layout["date"] = days[0]  # needed if `time` turns out to be only the time of day
    for field, names in form.details.items():
        if field not in given and (found := roles.by_name(free(), names)):
            layout[field] = found[0].position
    return layout
