"""What the whole graph shows: rings, each account's conduct, and the worth of each vote."""

from typing import NamedTuple

import numpy as np

from truestar.log import Log
from truestar.refinement.conduct import judge_conduct
from truestar.refinement.grouping import renumber
from truestar.refinement.opinions import of_ratings
from truestar.refinement.rings import find_rings
from truestar.settings import Settings


class Findings(NamedTuple):
    """By the log's own codes and rows."""

    ring: np.ndarray  # int32 per user: 0 for none, else numbered from 1 in order of first appearance
    lockstep: np.ndarray  # bool per rating: a ring's work on one of its targets, as opposed to its cover
    conduct: np.ndarray  # float32 per user, above 0 and at most 1
    vote_weight: np.ndarray  # float32 per vote, 0 to 1


def analyse(log: Log, held: np.ndarray, settings: Settings) -> Findings:
    """Analyse a settled log. `held` marks the ratings that the item scan holds."""
    ring, conduct = np.zeros(len(log.users), np.int32), np.ones(len(log.users), np.float32)
    lockstep, vote_weight = np.zeros(len(held), bool), np.ones(len(log.votes.voter), np.float32)
    if not len(held):
        return Findings(ring, lockstep, conduct, vote_weight)
    graph = of_ratings(log, held)
    crews = []
    for found in find_rings(graph, settings.rings):
        lockstep[found.rows] = True
        crews.append(graph.log_user[found.members])
    ring = _number_rings(crews, log)
    conduct[graph.log_user] = judge_conduct(graph, held | lockstep, ring[graph.log_user] > 0, settings.rings)
    return Findings(ring, lockstep, conduct, vote_weight)


def _number_rings(crews: list[np.ndarray], log: Log) -> np.ndarray:
    """Crews that share an account are one ring."""
    ring = np.zeros(len(log.users), np.int32)
    if not crews:
        return ring
    merged = np.arange(len(crews) + 1, dtype=np.int32)
    for number, crew in enumerate(crews, 1):
        earlier = np.setdiff1d(merged[ring[crew]], 0)
        merged[np.isin(merged, earlier)] = number
        ring[crew] = number
    ring = merged[ring]
    seen = np.concatenate([ring[log.ratings.user], ring[log.votes.voter]])
    in_order = renumber(seen[seen > 0], len(merged))[1]
    numbers = np.zeros_like(merged)
    numbers[in_order] = np.arange(1, len(in_order) + 1)
    return numbers[ring]
