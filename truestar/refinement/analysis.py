"""What the whole graph shows: rings, each account's conduct, and the worth of each vote."""

from typing import NamedTuple

import numpy as np

from truestar.log import Log
from truestar.settings import Settings


class Findings(NamedTuple):
    """By the log's own codes and rows."""

    ring: np.ndarray  # int32 per user: 0 for none, else numbered from 1 in order of first appearance
    lockstep: np.ndarray  # bool per rating: a ring's work on one of its targets, as opposed to its cover
    conduct: np.ndarray  # float32 per user, above 0 and at most 1
    vote_weight: np.ndarray  # float32 per vote, 0 to 1


def analyse(log: Log, held: np.ndarray, settings: Settings) -> Findings:
    """Analyse a settled log. `held` marks the ratings that the item scan holds."""
    users = len(log.users)
    counts = np.bincount(log.ratings.user, minlength=users)
    conduct = 1 - np.bincount(log.ratings.user, held, users) / (counts + 2)
    return Findings(
        np.zeros(users, np.int32),
        np.zeros(len(held), bool),
        conduct.astype(np.float32),
        np.ones(len(log.votes.voter), np.float32),
    )
