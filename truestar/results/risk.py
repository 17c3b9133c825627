"""A rating's risk now. It is worked out when read: stored, it would have most of the ledger rewritten by each pass."""

import numpy as np

from truestar.kernel.compiled import lean
from truestar.scale import Scale
from truestar.tables.records import STEPS, WEIGHED_MARK
from truestar.tables.risk import risk_of
from truestar.tables.rules import bin_between


@lean
def _fill(
    ratings: np.ndarray, trust: np.ndarray, thin_share: np.ndarray, low: float, high: float, risks: np.ndarray
) -> None:
    for k in range(len(ratings)):
        rating = ratings[k]
        if rating.marks & WEIGHED_MARK:
            risks[k] = int(min(1.0, max(0.0, 1.0 - rating.weight)) * STEPS)
        elif np.isnan(thin_share[k]):
            risks[k] = rating.arrival_risk
        else:
            risks[k] = risk_of(trust[k], bin_between(low, high, rating.value), thin_share[k], rating.hold != 0)


def thin_shares(items: np.ndarray) -> np.ndarray:
    """For rows of `items`: NaN where there has been no review, so that what arrival judged still holds."""
    return np.where(items["reviewed_at"] > 0, items["reviewed_thin_share"], np.float32(np.nan))


def risks_now(ratings: np.ndarray, trust: np.ndarray, thin_share: np.ndarray, scale: Scale) -> np.ndarray:
    """For ledger rows `with_scores`, given each one's rater's trust and its item's entry in `thin_shares`."""
    risks = np.empty(len(ratings))
    _fill(ratings, np.ascontiguousarray(trust), thin_share, scale.low, scale.high, risks)
    return (risks / STEPS).round(5)
