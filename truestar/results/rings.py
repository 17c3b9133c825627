"""Rings as cases: what the last pass that found each one saw of it."""

import math

import msgspec
import numpy as np

from truestar.events.log import NO_TIME
from truestar.results.reasons import period_of, what_is_shared
from truestar.results.wording import counted


class RingCase(msgspec.Struct, kw_only=True):
    """Accounts that act in lockstep. `ring` is its id, which lasts; it is `active` while refinement still finds it.

    The counts are of its accounts, the items that it struck, its ratings of those, and its votes on its own reviews.
    `evidence` is in nats, `gap` is the stars from its targets' other raters, and `purity` is its share of the accounts
    that attend those targets as it does. These three are null for a ring that only its votes, links or texts gave away.
    """

    ring: int
    active: bool
    reason: str
    size: int
    target_count: int
    rating_count: int
    vote_count: int
    found: float | None
    since: float | None
    until: float | None
    evidence: float | None
    gap: float | None
    purity: float | None


def ring_case(ring: int, row: np.void) -> RingCase:
    """From its id and its row of `rings`."""
    return RingCase(
        ring=ring,
        active=bool(row["active"]),
        reason=_reason(row),
        size=int(row["size"]),
        target_count=int(row["targets"]),
        rating_count=int(row["ratings"]),
        vote_count=int(row["votes"]),
        **{name: None if row[name] == NO_TIME else float(row[name]) for name in ("found", "since", "until")},
        **{name: None if math.isnan(row[name]) else float(row[name]) for name in ("evidence", "gap", "purity")},
    )


def _reason(row: np.void) -> str:
    work = (
        f"gave {counted(row['ratings'], 'rating')} to {counted(row['targets'], 'item')}" if row["ratings"] else "voted"
    )
    sentences = [f"{counted(row['size'], 'account')} {work} in lockstep{period_of(row)}."]
    sentences += what_is_shared(row)
    if not math.isnan(row["evidence"]):
        sentences.append(
            f"They stand {row['gap']:.1f} stars from those items' other raters, and are {row['purity']:.0%} of the"
            f" accounts that rate those items together. The evidence against chance is {row['evidence']:,.0f} nats."
        )
    if row["votes"]:
        sentences.append(f"They cast {counted(row['votes'], 'vote')} on each other's reviews.")
    return " ".join(sentences)
