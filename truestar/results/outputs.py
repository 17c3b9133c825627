"""The output events of an item step."""

import numpy as np

from truestar.engine.items import ItemStep
from truestar.events.outputs import Decision, Evidence, FlagEvent, Outputs, ReputationChange
from truestar.kernel.ids import Ids
from truestar.results.reasons import RELEASED, case_reason, rating_reason
from truestar.scale import Scale
from truestar.tables.ledger import are_held
from truestar.tables.records import BANNED_MARK, Cause, Ending

DIGITS = 6
"""Decimals of a published score. Sums of fractional ratings are not exact beyond these."""


def take_outputs(step: ItemStep) -> Outputs:
    """What happened since the step was last saved. Call it once, before saving: it notes what was published."""
    flags = step.tables["flags"]
    events = flag_events(flags.rows[flags.saved :], step.item_names.ids, step.scale)
    return Outputs(_take_changes(step), events, _decisions(step))


def flag_events(cases: np.ndarray, items: Ids, scale: Scale) -> list[FlagEvent]:
    """Rows of the `flags` or `cases` table as events."""
    return [flag_event(case, items.text(case["item"]), scale) for case in cases]


def flag_event(case: np.void, item: str, scale: Scale) -> FlagEvent:
    measures = ("usual_share", "usual_crowd", "pace", "value_evidence", "rate_evidence", "crowd_evidence")
    evidence = Evidence(
        cause=Cause(case["cause"]).name.lower(),
        **{name: case[name].item() for name in ("held", "until", "matching", "among", "ratings", "both_sides")},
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


def _take_changes(step: ItemStep) -> list[ReputationChange]:
    table = step.tables["items"]
    codes = np.append(table.edited(), np.arange(table.saved, len(table)))
    rows = table.rows
    now, before = rows["reputation"][codes].round(DIGITS), rows["published"][codes]
    # Rounding hides up to half a last digit, which must not let the table drift a whole step from the topic.
    moved = (now != before) & (np.abs(now - before) + 10.0**-DIGITS >= step.settings.publish_step)
    due = moved | (np.isnan(now) != np.isnan(before)) | (rows["held"][codes] != rows["published_held"][codes])
    codes, now, before = codes[due], now[due], before[due]
    ratings, held = rows["ratings"][codes], rows["held"][codes]
    rows["published"][codes], rows["published_held"][codes] = now, held
    mean = (rows["total"][codes] / np.where(ratings, ratings, np.nan)).round(DIGITS)
    scores = (_with_none(column) for column in (now, before, mean))
    rest = (column.tolist() for column in (ratings, held, rows["version"][codes], rows["time"][codes]))
    return list(map(ReputationChange, step.item_names.ids.texts(codes), *scores, *rest))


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
