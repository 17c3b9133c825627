"""What the whole graph shows: rings, each account's conduct, and the worth of each vote."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from truestar.events.log import Log
from truestar.kernel.grouping import Groups, renumber
from truestar.methods.guard.conduct import judge_conduct
from truestar.methods.guard.rings.opinions import of_ratings
from truestar.methods.guard.rings.search import find_rings
from truestar.methods.guard.vote_weights import boosted_ratings, inspect_votes, weigh_members
from truestar.settings import Settings

LEAST_CONDUCT = 0.01
_NO_GROUPS = Groups(np.empty(0, np.int32), np.zeros(1, np.int32))


class Findings(NamedTuple):
    """By the log's own codes and rows."""

    ring: np.ndarray  # int32 per user: 0 for none, else numbered from 1 in order of first appearance
    lockstep: np.ndarray  # bool per rating: a ring's work on one of its targets, as opposed to its cover
    conduct: np.ndarray  # float32 per user, above 0 and at most 1
    vote_weight: np.ndarray  # float32 per vote, 0 to 1
    signs: np.ndarray  # per ring: the evidence, gap and purity of its strongest bloc of raters, or NaN


def analyse(log: Log, held: np.ndarray, settings: Settings, tied: Sequence[np.ndarray] = ()) -> Findings:
    """Analyse a settled log. `held` marks the ratings that the item scan holds; `tied` has the work of known rings."""
    graph = of_ratings(log, held)
    lockstep, crews = np.zeros(len(held), bool), []
    for found in (blocs := find_rings(graph, settings.rings)):
        lockstep[found.rows] = True
        crews.append(graph.log_user[found.members])
    graph = graph._replace(by_user=_NO_GROUPS, by_subject=_NO_GROUPS)  # Only the search needs them, and they are large.
    for rows in tied:
        lockstep[rows] = True
        crews.append(log.ratings.user[rows])

    if len(log.votes.voter):
        weight, voting_crews = inspect_votes(log, settings)
        ring = _number_rings(crews + voting_crews, log)
        vote_weight = (weight * weigh_members(log, ring, settings)).astype(np.float32)
        lockstep |= boosted_ratings(log, ring, settings)
    else:
        ring, vote_weight = _number_rings(crews, log), np.empty(0, np.float32)

    conduct = np.where(ring > 0, np.float32(1 - settings.rings.ring_cost), np.float32(1))
    if len(held):
        conduct[graph.log_user] *= judge_conduct(graph, held | lockstep, settings.rings)
    signs = np.full((ring.max(initial=0), 3), np.nan)
    for found in sorted(blocs, key=lambda bloc: bloc.signs.evidence):
        signs[ring[graph.log_user[found.members[0]]] - 1] = found.signs.evidence, found.signs.gap, found.signs.purity
    return Findings(ring, lockstep, conduct.clip(LEAST_CONDUCT), vote_weight, signs.round(2))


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
