"""Raising and clearing flags. An item has at most one open case."""

from truestar.compiled import inlined, part
from truestar.engine.records import Cause, Ending, Flag
from truestar.engine.shard import Book
from truestar.engine.table import Record, append, edit


@inlined
def open_case(book: Book, code: int, direction: int, cause: int, since: float) -> Record:
    """Start a case. Fill in its evidence, then `report` it."""
    item = edit(book.items, code)
    item.case, item.flag = append(book.cases), Flag.OPEN
    item.flags += 1
    case = book.cases.at[item.case]
    case.item, case.direction, case.cause, case.since, case.until = code, direction, cause, since, since
    case.after_row, case.first_arrival = item.closed_through, item.arrivals
    return case


@inlined
def report(book: Book, item: Record, time: float) -> None:
    """Add the item's case, as it stands, to the flag events."""
    item.version += 1
    case = edit(book.cases, item.case)
    case.time, case.version = time, item.version
    book.flags.at[append(book.flags)] = case


@part
def close_case(book: Book, code: int, ending: int, time: float) -> None:
    """Clear the flag, unless a moderator confirmed it and this is not their dismissal."""
    item = edit(book.items, code)
    case = edit(book.cases, item.case)
    if ending != Ending.TURNED:
        item.closed_through = item.latest_rating
    if case.confirmed and ending != Ending.DISMISSED:
        if ending == Ending.OVER:
            item.flag = Flag.KEPT
        return
    item.flag, case.ending, case.confirmed = Flag.DOWN, ending, False
    report(book, item, time)


@part
def apply_detection(book: Book, event: Record) -> None:
    """A published detector's verdict. Only a change of verdict acts, so a dismissal lasts."""
    item, direction = edit(book.items, event.item), int(event.value)
    if direction == item.detected:
        return
    item.detected = direction
    if direction != 0 and item.flag == Flag.DOWN:
        open_case(book, event.item, direction, event.extra, item.time)
        report(book, item, item.time)
    elif direction == 0 and item.flag == Flag.OPEN and book.cases.at[item.case].cause >= Cause.BETA:
        close_case(book, event.item, Ending.TURNED, item.time)
