"""What a review's findings mean for an item's flag and its watch."""

import math

import numpy as np

from truestar.events.log import DAY
from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record, edit
from truestar.methods.guard.chance import rate_surprise, share_surprise
from truestar.methods.guard.crowds import ANYONE
from truestar.methods.guard.runs import Finding, is_polarised
from truestar.tables.cases import begin_watch, close_case, end_watch, open_case, report
from truestar.tables.ledger import restate
from truestar.tables.partition import ItemTables
from truestar.tables.records import BINS, NUKE, PUSH, WATCHED_MARK, Cause, Ending, FlagState, Ruling


@part
def update_case(
    guard: Record, tables: ItemTables, code: int, entries: np.ndarray, strongest: Finding, hindsight: bool, time: float
) -> None:
    item = tables.items.at[code]
    pushes = nukes = earlier = 0
    since, until, first_arrival = math.inf, -math.inf, item.arrivals
    for entry in entries:
        if entry.hold != 0 and entry.row > item.closed_through:
            pushes, nukes = pushes + (entry.hold > 0), nukes + (entry.hold < 0)
            since, until, first_arrival = min(since, entry.time), entry.time, min(first_arrival, entry.arrival)
        earlier += entry.hold != 0 and entry.row <= item.closed_through
    raising = item.flag != FlagState.OPEN
    if pushes + nukes == 0:
        is_groundless = not raising or (item.flag == FlagState.KEPT and hindsight and earlier == 0)
        if is_groundless and tables.cases.at[item.case].cause < Cause.OVERWHELMED:
            case = edit(tables.cases, item.case)
            case.held *= case.confirmed
            # The ratings are free at once, but the flag waits out the rush, which may turn again.
            if hindsight or time == 0 or abs(time - case.until) >= guard.settling_days * DAY:
                close_case(tables, code, Ending.TURNED, time)
        return
    if raising and pushes + nukes < guard.least_ratings - 1:  # The smallest ring has one account fewer.
        return
    case = open_case(tables, code, 0, 0, since) if raising else edit(tables.cases, item.case)
    case.calm = case.calm if until <= case.until else 0
    case.since, case.until, case.first_arrival = since, until, first_arrival
    _record_evidence(guard, case, strongest, pushes, nukes)
    if raising:
        report(tables, item, time)


@part
def update_watch(guard: Record, tables: ItemTables, code: int, entries: np.ndarray, doubtful: Finding) -> None:
    """Ratings that are held, or that a moderator has ruled on, need no watching."""
    item = tables.items.at[code]
    pushes = nukes = 0
    since, until = math.inf, -math.inf
    for entry in entries:
        entry.watched = entry.watched and entry.hold == 0 and tables.ledger.at[entry.row].ruling == Ruling.NONE
        if entry.watched:
            pushes, nukes = pushes + (entry.bin > BINS // 2), nukes + (entry.bin < BINS // 2)
            since, until = min(since, entry.time), entry.time
    is_watched = pushes + nukes >= guard.least_ratings
    for entry in entries:
        rating = tables.ledger.at[entry.row]
        marks = rating.marks | WATCHED_MARK if is_watched and entry.watched else rating.marks & ~WATCHED_MARK
        restate(tables, entry.row, rating.hold, rating.ruling, marks, item.time)
    if is_watched:
        watch = begin_watch(tables, code)
        watch.since, watch.until, watch.after_row = since, until, -1
        _record_evidence(guard, watch, doubtful, pushes, nukes)
    else:
        end_watch(tables, item, Ending.TURNED)


@inlined
def _record_evidence(guard: Record, case: Record, found: Finding, pushes: int, nukes: int) -> None:
    """Each kind of evidence by itself, for people to read. Without a finding, the holds are those of a ring."""
    case.held, case.both_sides = pushes + nukes, pushes > 0 and nukes > 0
    case.direction, case.cause, case.reach = PUSH if pushes >= nukes else NUKE, Cause.LOCKSTEP, 1
    case.matching = case.among = case.ratings = case.held
    case.usual_share = case.usual_crowd = case.pace = case.value_evidence = case.rate_evidence = case.crowd_evidence = 0
    if found.matching == 0:
        return
    pattern, size = found.run.pattern, found.run.last - found.run.first + 1
    case.cause, case.reach = (
        pattern.crowd + 1,
        0 if is_polarised(pattern) else 1 + abs(pattern.first_bin - pattern.second_bin),
    )
    if not is_polarised(pattern):
        case.direction = PUSH if pattern.first_bin else NUKE
    case.matching, case.among, case.ratings = found.matching, found.among, size
    case.usual_share, case.usual_crowd, case.pace = found.usual_share, found.usual_crowd, 1.0
    case.value_evidence = share_surprise(found.matching, found.among, found.usual_share, guard.memory)
    if found.usual_count:
        case.pace = size / found.usual_count
        case.rate_evidence = rate_surprise(float(size), found.usual_count, guard.rate_shape)
    if pattern.crowd != ANYONE:
        case.crowd_evidence = share_surprise(found.among, size, found.usual_crowd, guard.memory)
