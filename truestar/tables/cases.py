"""Raising and clearing flags, and watches. An item has at most one open case, and one watch."""

from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record, append, edit
from truestar.tables.partition import ItemTables
from truestar.tables.records import Cause, Ending, FlagState


@inlined
def open_case(tables: ItemTables, code: int, direction: int, cause: int, since: float) -> Record:
    """Start a case. Fill in its evidence, then `report` it."""
    item = edit(tables.items, code)
    item.case, item.flag = append(tables.cases), FlagState.OPEN
    item.flags, item.watch_settled = item.flags + 1, False
    case = tables.cases.at[item.case]
    case.item, case.direction, case.cause, case.since, case.until = code, direction, cause, since, since
    case.after_row, case.first_arrival = item.closed_through, item.arrivals
    return case


@inlined
def report(tables: ItemTables, item: Record, time: float) -> None:
    """Add the item's case, as it stands, to the flag events."""
    item.version += 1
    case = edit(tables.cases, item.case)
    case.time, case.version = time, item.version
    tables.flags.at[append(tables.flags)] = case


@part
def keep_flag_up(tables: ItemTables, code: int) -> None:
    """The campaign is over, but its flag stays until a moderator dismisses it."""
    item = edit(tables.items, code)
    item.flag, item.closed_through = FlagState.KEPT, item.latest_rating


@inlined
def begin_watch(tables: ItemTables, code: int) -> Record:
    """The item's watch, begun if it has none. Fill in its evidence."""
    item = edit(tables.items, code)
    if not item.watching:
        item.watch, item.watching = append(tables.watches), True
        item.watches, item.watch_settled = item.watches + 1, False
        tables.watches.at[item.watch].item, tables.watches.at[item.watch].time = code, item.time
    return edit(tables.watches, item.watch)


@inlined
def end_watch(tables: ItemTables, item: Record, ending: int) -> None:
    if item.watching:
        item.watching, edit(tables.watches, item.watch).ending = False, ending


@part
def close_case(tables: ItemTables, code: int, ending: int, time: float) -> None:
    """Clear the flag, unless a moderator confirmed it and this is not their dismissal."""
    item = edit(tables.items, code)
    case = edit(tables.cases, item.case)
    if ending != Ending.TURNED:
        item.closed_through = item.latest_rating
    if case.confirmed and ending != Ending.DISMISSED:
        if ending == Ending.OVER:
            item.flag = FlagState.KEPT
        return
    if ending != Ending.TURNED:
        item.undecided, item.undecided_after = 0, item.latest_rating
    item.flag, case.ending, case.confirmed = FlagState.DOWN, ending, False
    report(tables, item, time)


@part
def apply_detection(tables: ItemTables, event: Record) -> None:
    """A published detector's verdict. Only a change of verdict acts, so a dismissal lasts."""
    item, direction = edit(tables.items, event.item), int(event.value)
    if direction == item.detected:
        return
    item.detected = direction
    if direction != 0 and item.flag == FlagState.DOWN:
        open_case(tables, event.item, direction, event.extra, item.time)
        report(tables, item, item.time)
    elif direction == 0 and item.flag == FlagState.OPEN and tables.cases.at[item.case].cause >= Cause.BETA:
        close_case(tables, event.item, Ending.TURNED, item.time)
