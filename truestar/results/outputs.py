"""The output events of an item step."""

from collections.abc import Sequence

import numpy as np

from truestar.engine.items import ItemStep
from truestar.events.outputs import Decision, Evidence, FlagEvent, Outputs, ReputationChange
from truestar.kernel.ids import Ids
from truestar.results.reasons import RELEASED, case_reason, rating_reason
from truestar.results.scores import scores_of
from truestar.scale import Scale
from truestar.tables.ledger import are_held
from truestar.tables.links import SHARED_FIELDS
from truestar.tables.records import BANNED_MARK, Cause, Ending, FlagState

DIGITS = 6
"""Decimals of a published score. Sums of fractional ratings are not exact beyond these."""


def take_outputs(step: ItemStep, overdue: Sequence[int] = ()) -> Outputs:
    """What happened since the step was last saved. Call it once, before saving: it notes what was published.

    The `overdue` items get a change however little their rows differ from their last.
    """
    flags = step.tables["flags"]
    events = flag_events(flags.rows[flags.saved :], step.item_names.ids, step.scale)
    return Outputs(_take_changes(step, np.array(overdue, np.int64)), events, _decisions(step))


def changed_items(step: ItemStep) -> np.ndarray:
    """Since the step was last saved."""
    table = step.tables["items"]
    return np.append(table.edited(), np.arange(table.saved, len(table)))


def are_unpublished(step: ItemStep, codes: np.ndarray) -> np.ndarray:
    """Whether each item's row is newer than its last change."""
    rows = step.tables["items"].rows
    return (rows["version"][codes] != rows["published_version"][codes]) & (rows["ratings"][codes] > 0)


def flag_events(cases: np.ndarray, items: Ids, scale: Scale) -> list[FlagEvent]:
    """Rows of the `flags` or `cases` table as events."""
    return [flag_event(case, items.text(case["item"]), scale) for case in cases]


def flag_event(case: np.void, item: str, scale: Scale) -> FlagEvent:
    measures = ("usual_share", "usual_crowd", "pace", "value_evidence", "rate_evidence", "crowd_evidence")
    evidence = Evidence(
        cause=Cause(case["cause"]).name.lower(),
        **{name: case[name].item() for name in ("held", "until", "matching", "among", "ratings", "both_sides")},
        **{name: case[name].item() for name in SHARED_FIELDS},
        **{name: round(case[name].item(), 3) for name in measures},
    )
    return FlagEvent(
        item=item,
        state="raised" if case["ending"] == Ending.NOT_YET else "cleared",
        direction="push" if case["direction"] > 0 else "nuke",
        reason=case_reason(case, scale),
        evidence=evidence,
        since=case["since"].item(),
        time=case["time"].item(),
        version=case["version"].item(),
    )


def _take_changes(step: ItemStep, overdue: np.ndarray) -> list[ReputationChange]:
    table = step.tables["items"]
    table.note_changes(overdue)
    codes, rows = changed_items(step), table.rows
    now, before = rows["reputation"][codes].round(DIGITS), rows["published"][codes]
    # Rounding hides up to half a last digit, which must not let the table drift a whole step from the topic.
    moved = (now != before) & (np.abs(now - before) + 10.0**-DIGITS >= step.settings.publish_step)
    due = moved | (np.isnan(now) != np.isnan(before)) | (rows["held"][codes] != rows["published_held"][codes])
    if len(overdue):
        due |= np.isin(codes, overdue) & are_unpublished(step, codes)
    if not due.any():
        return []
    codes, now, before = codes[due], now[due], before[due]
    items = rows.take(codes)
    rows["published"][codes], rows["published_held"][codes] = now, items["held"]
    rows["published_version"][codes] = items["version"]
    mean = (items["total"] / np.where(items["ratings"], items["ratings"], np.nan)).round(DIGITS)
    columns = [
        *map(_with_none, (now, before, mean)),
        *(items[name].tolist() for name in ("ratings", "held", "version", "time")),
        *(_with_none(score.round(DIGITS)) for score in scores_of(items, step.scale)),
        _case_sizes(step, items),
    ]
    return list(map(ReputationChange, step.item_names.ids.texts(codes), *columns))


def _case_sizes(step: ItemStep, items: np.ndarray) -> list[int | None]:
    sizes, flagged = np.full(len(items), None), items["flag"] != FlagState.DOWN
    sizes[flagged] = step.tables["cases"].rows["held"][items["case"][flagged]].tolist()
    return sizes.tolist()


def _with_none(numbers: np.ndarray) -> list[float | None]:
    return (
        np.where(np.isnan(numbers), np.array(None), numbers).tolist() if np.isnan(numbers).any() else numbers.tolist()
    )


def _decisions(step: ItemStep) -> list[Decision]:
    decisions = step.decisions.rows
    ratings = step.tables["ledger"].rows[decisions["row"]]
    users, items = step.user_names.ids.texts(ratings["user"]), step.item_names.ids.texts(ratings["item"])
    said = zip(users, items, are_held(decisions).tolist(), decisions.tolist(), strict=True)
    return [
        Decision(user, item, "held" if held else "admitted", reason, time, version)
        for user, item, held, (time, version, _, hold, ruling, marks) in said
        if user  # not erased later in the batch
        for reason in [rating_reason(hold, ruling, bool(marks & BANNED_MARK)) or RELEASED]
    ]
