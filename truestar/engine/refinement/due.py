"""What a pass has its workers do now and what can wait, so that its cost follows what has changed."""

from collections.abc import Mapping

import numpy as np

from truestar.engine.refinement.joined_log import JoinedLog
from truestar.events.log import DAY
from truestar.kernel.grouping import sum_by
from truestar.settings import Settings
from truestar.tables.records import FlagState

_PRIOR_STEP = 0.0025  # of the scale
_MATERIAL = 0.1
"""Share of an item's ratings, or of the site's, that must have changed for all to be looked at, whatever that costs."""
_SPARE_RATINGS = 120_000
"""Items that have changed less are reviewed up to this many ratings in all. The rest wait for a later pass."""
_MATERIAL_TO_ACCOUNT, _SPARE_ACCOUNTS = 0.05, 12_000
"""The same for an account's change, and for the accounts of each partition."""


def change_of(copies: Mapping[str, np.ndarray], accounts: Mapping[str, np.ndarray]) -> np.ndarray:
    """Per rater: how far from 0 to 1 the account has moved from a partition's copy; infinite if it changed sides."""
    activity = np.abs(np.log2(np.maximum(accounts["activity"], 1) / np.maximum(copies["activity"], 1)))
    moved = np.abs(copies["trust"] - accounts["trust"]) + activity + (copies["since"] != accounts["since"])
    return np.where(copies["in_ring"] != (accounts["ring"] != 0), np.inf, moved.clip(max=1))


def has_changed_much(joined: JoinedLog) -> bool:
    arrivals, refined = (
        sum(p.tables["items"][name].sum() for p in joined.parts) for name in ("arrivals", "refined_at")
    )
    return arrivals - refined >= _MATERIAL * arrivals


def due_accounts(change: np.ndarray) -> np.ndarray:
    """Which of a partition's stale accounts to tell it of. As the site grows, nearly all drift a little."""
    due = change >= _MATERIAL_TO_ACCOUNT
    due[np.argsort(-change, kind="stable")[:_SPARE_ACCOUNTS]] = True
    return due


def due_items(joined: JoinedLog, change: np.ndarray, remarked: np.ndarray, settings: Settings) -> np.ndarray:
    """Per item of the log. `change` is per user, and `remarked` has the items on which a rating's marks change."""
    log = joined.log

    def column(name: str) -> np.ndarray:
        return np.concatenate([part.tables["items"][name] for part in joined.parts])

    arrivals = column("arrivals")
    changed = arrivals - column("refined_at") + sum_by(log.ratings.item, change[log.ratings.user], len(arrivals))
    is_suspect = (column("held") > 0) | column("watching") | (column("flag") != FlagState.DOWN)
    share = changed / np.maximum(arrivals, 1)
    due = (share >= _MATERIAL) | (is_suspect & (changed > 0))

    total, admitted = (sum(part.tables["site"][name][0] for part in joined.parts) for name in ("total", "admitted"))
    gap = np.abs(column("prior") - total / max(1, admitted)) / (1 + column("weight"))
    is_outdated = (gap > _PRIOR_STEP * log.scale.span) | (column("half_life") != settings.half_life_days * DAY)
    due |= is_outdated & (column("ratings") > 0)
    due[remarked] = True

    rest = np.flatnonzero(~due & (changed > 0))
    rest = rest[np.argsort(-share[rest], kind="stable")]
    due[rest[np.cumsum(arrivals[rest]) - arrivals[rest] < _SPARE_RATINGS]] = True
    return due
