"""Moderators' verdicts on an item's flag or watch, and withdrawing them. Each returns whether it changed anything."""

from truestar.engine.moderation import rule_on
from truestar.events.batch import Kind
from truestar.kernel.compiled import inlined, part
from truestar.kernel.ids import NONE
from truestar.kernel.table import Record, edit
from truestar.tables.cases import close_case, end_watch, keep_flag_up, open_case, report
from truestar.tables.ledger import restate, stands
from truestar.tables.partition import ItemPartition
from truestar.tables.records import BINS, DISMISSED_MARK, NUKE, PUSH, WATCHED_MARK, Cause, Ending, FlagState, Ruling
from truestar.tables.rules import bin_of
from truestar.tables.scores import time_of, value_of


@part
def settle_flag(partition: ItemPartition, event: Record) -> bool:
    """Confirm or dismiss an item's latest case, and with it the ratings that it holds; or else its watch."""
    tables, confirm, changed = partition.tables, event.kind == Kind.CONFIRM, False
    item = edit(tables.items, event.item)
    is_confirmed = item.case != NONE and tables.cases.at[item.case].confirmed
    if confirm and item.flag == FlagState.DOWN and not item.watching and (item.watch_settled or not is_confirmed):
        changed = reopen(partition, event)  # A confirmation takes the place of a dismissal.
    if item.watching and item.flag == FlagState.DOWN:
        _settle_watch(partition, event)
        return True
    if item.case == NONE:
        return changed
    case, row = edit(tables.cases, item.case), item.latest_rating
    while row > case.after_row:
        rating = tables.ledger.at[row]
        if rating.ruling == Ruling.CONFIRMED or (rating.hold != 0 and rating.ruling == Ruling.NONE):
            changed = _pass_verdict(partition, row, event) or changed
        row = rating.earlier_of_item
    if item.flag == FlagState.DOWN:
        item.watch_settled = item.watch_settled and not changed
    else:
        changed = changed or not (confirm and case.confirmed)
    case.confirmed = confirm and (changed or case.confirmed)
    if not confirm:
        partition.method.dismiss(item)
        if item.flag != FlagState.DOWN:
            close_case(tables, event.item, Ending.DISMISSED, event.time)
    return changed


@part
def reopen(partition: ItemPartition, event: Record) -> bool:
    """Withdraw the latest confirmation or dismissal, and leave the item to the method again."""
    item = edit(partition.tables.items, event.item)
    if item.watch_settled:
        _reopen_watch(partition, event)
    elif item.case == NONE or not _reopen_case(partition, event):
        return False
    item.refined_at = 0  # The next pass weighs the evidence as it is now.
    return True


@inlined
def _pass_verdict(partition: ItemPartition, row: int, event: Record) -> bool:
    dismiss = event.kind == Kind.DISMISS
    return rule_on(partition, row, Ruling.RELEASE.value if dismiss else Ruling.CONFIRMED.value, dismiss, event.time)


@inlined
def _has_verdict(rating: Record) -> bool:
    return stands(rating) and (rating.ruling == Ruling.CONFIRMED or rating.marks & DISMISSED_MARK != 0)


@part
def _settle_watch(partition: ItemPartition, event: Record) -> None:
    """Confirmed, a watch becomes a case with its ratings held. Dismissed, its ratings are vouched for."""
    tables, confirm = partition.tables, event.kind == Kind.CONFIRM
    item = tables.items.at[event.item]
    row = item.latest_rating
    while row != NONE:
        rating = tables.ledger.at[row]
        if rating.marks & WATCHED_MARK:
            restate(tables, row, rating.hold, rating.ruling, rating.marks & ~WATCHED_MARK, event.time)
            if rating.ruling == Ruling.NONE:
                _pass_verdict(partition, row, event)
        row = rating.earlier_of_item
    if confirm:
        open_case(tables, event.item, 0, 0, 0.0)
        tables.cases.at[item.case] = tables.watches.at[item.watch]
        tables.cases.at[item.case].confirmed = True
        report(tables, item, event.time)
        edit(tables.watches, item.watch).after_row = item.closed_through  # for a reopening to put back
        keep_flag_up(tables, event.item)
    end_watch(tables, item, Ending.OVER if confirm else Ending.DISMISSED)
    item.watch_settled = True


@part
def _reopen_watch(partition: ItemPartition, event: Record) -> None:
    tables = partition.tables
    item = tables.items.at[event.item]
    watch, row = edit(tables.watches, item.watch), item.latest_rating
    while row != NONE:
        rating = tables.ledger.at[row]
        if _has_verdict(rating) and watch.since <= time_of(tables.irregular, rating) <= watch.until:
            rule_on(partition, row, Ruling.NONE.value, False, event.time)
            if rating.hold == 0:
                restate(tables, row, rating.hold, rating.ruling, rating.marks | WATCHED_MARK, event.time)
        row = rating.earlier_of_item
    if item.flag != FlagState.DOWN:
        edit(tables.cases, item.case).confirmed = False
        close_case(tables, event.item, Ending.WITHDRAWN, event.time)
    if watch.ending == Ending.OVER:
        edit(tables.cases, item.case).ending = Ending.WITHDRAWN
        item.closed_through = item.undecided_after = watch.after_row
    watch.ending, watch.after_row = Ending.NOT_YET, NONE
    item.watching, item.watch_settled = True, False


@part
def _reopen_case(partition: ItemPartition, event: Record) -> bool:
    tables = partition.tables
    item = tables.items.at[event.item]
    case, row = edit(tables.cases, item.case), item.latest_rating
    changed = case.confirmed or case.ending == Ending.DISMISSED
    while row > case.after_row:
        rating = tables.ledger.at[row]
        if _has_verdict(rating):
            # Reviews pass over a dismissed rating, and so have dropped the hold beneath its release.
            if rating.ruling == Ruling.RELEASE and rating.hold == 0 and case.cause < Cause.OVERWHELMED:
                side = PUSH if bin_of(tables.rules, value_of(tables.irregular, rating)) > BINS // 2 else NUKE
                restate(tables, row, side * case.cause, rating.ruling, rating.marks, event.time)
            rule_on(partition, row, Ruling.NONE.value, False, event.time)
            changed = True
        row = rating.earlier_of_item
    case.confirmed = False
    if case.ending == Ending.DISMISSED:
        item.flag, case.ending, case.calm = FlagState.OPEN, Ending.NOT_YET, 0
        item.closed_through = item.undecided_after = case.after_row
        report(tables, item, event.time)
    return changed
