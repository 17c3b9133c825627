"""The search for rings: follow each lead to a bloc, and keep the blocs that nothing innocent explains."""

from typing import NamedTuple

import numpy as np

from truestar.methods.guard.rings.blocs import FEWEST_HITS, Bloc, bloc_of, choose_targets
from truestar.methods.guard.rings.leads import find_leads
from truestar.methods.guard.rings.opinions import Opinions
from truestar.methods.guard.rings.signs import Signs, is_ring, signs_of
from truestar.settings.refinement import Rings

SLACK = (3.0, 3.0, 1.5, 0.0, 0.0, 0.0, 0.0)
"""For each round, the nats by which a newcomer's odds may fall short. A small bloc must guess in order to grow."""
CORE_SHARE, CORE_ODDS = 0.3, 12.0
"""A member needs this share of the nats by which the core's odds pass these: beside a near-perfect match, a loose one
is chance."""
SMALL_BLOC = 30
"""Accounts from which a bloc shows its targets without guessing."""
FRESH_ACCOUNTS = 15
"""A lead that is mostly in known rings is followed only if this many of its accounts are not."""
BUSY_FACTOR = 20
"""An account this many times busier than a lead's median is in every lead: it is left out at the start."""
LEAST_BUDGET, BUDGET_PER_ROW = 1_000_000, 0.05
"""Rows that each series of leads may read in vain."""
ROUND_COST, TARGET_COST = 2_000, 200
"""The fixed work of a round and of a target, in rows."""


class FoundRing(NamedTuple):
    members: np.ndarray  # users of the graph
    rows: np.ndarray  # their coordinated opinions
    signs: Signs


def find_rings(graph: Opinions, settings: Rings) -> list[FoundRing]:
    """Every ring found. An account may be in several."""
    rings = []
    caught, marked = np.zeros(graph.users, bool), np.zeros(len(graph.user), bool)
    site_bands = _band_shares(graph.activity)
    for leads in find_leads(graph, settings):
        budget = settings.effort * (LEAST_BUDGET + BUDGET_PER_ROW * len(graph.user))
        for lead in leads:
            if budget <= 0:
                break
            if len(lead) < 2 or np.count_nonzero(~caught[lead]) < min(len(lead) / 2, FRESH_ACCOUNTS):
                continue
            activity = graph.activity[lead]
            bloc, cost = follow(graph, lead[activity <= BUSY_FACTOR * np.median(activity)], settings)
            ring = None
            if bloc and bloc.evidence >= settings.min_evidence and is_ring(signs := signs_of(graph, bloc), settings):
                ring = _round_up(graph, bloc, signs, site_bands, settings)
            if ring and len(ring.members) >= settings.min_accounts and not marked[ring.rows].all():
                rings.append(ring)
                caught[ring.members] = marked[ring.rows] = True
            else:  # A new ring is not charged for, so that one cannot use up the search for the next.
                budget -= cost
    return rings


def follow(graph: Opinions, members: np.ndarray, settings: Rings) -> tuple[Bloc | None, int]:
    """The strongest bloc that a lead passes through, if any, and the rows read on the way."""
    best, cost = None, 0
    for allowed in SLACK:
        targets = choose_targets(graph, members, settings)
        cost += ROUND_COST + int(graph.activity[members].sum())
        if len(targets.subject) < FEWEST_HITS:
            break
        bloc = bloc_of(graph, members, targets)
        cost += TARGET_COST * len(targets.subject) + len(bloc.audience.rows)
        if best is None or bloc.evidence > best.evidence:
            best = bloc
        elif not allowed:
            break
        slack = allowed if len(members) < SMALL_BLOC else 0
        members = _likely_members(bloc, slack)
        if len(members) < 2 or (not slack and np.array_equal(members, bloc.members)):
            break
    return best, cost


def _likely_members(bloc: Bloc, slack: float) -> np.ndarray:
    core = np.sort(bloc.odds)[::-1][min(len(bloc.odds) - 1, len(bloc.members) // 4)]  # the upper quartile
    needed = CORE_SHARE * max(core - CORE_ODDS, 0) - slack
    return bloc.audience.users[(bloc.odds > needed) & (bloc.hits >= (1 if slack else FEWEST_HITS))]


def _round_up(graph: Opinions, bloc: Bloc, signs: Signs, site_bands: np.ndarray, settings: Rings) -> FoundRing:
    """Once a ring is certain, settle who is in it, now also by how like the others each is in activity.

    Accounts made in one batch are alike, and on most sites few others are like them: one hit can then be enough.
    """
    audience = bloc.audience
    band = _band(graph.activity[audience.users])
    with np.errstate(divide="ignore"):
        joins = bloc.odds + np.log(_band_shares(graph.activity[bloc.members])[band] / site_bands[band]) > 0
    work = audience.rows[joins[audience.who] & audience.takes_stance & audience.in_window]
    members = audience.users[joins]
    rows = np.concatenate([bloc.targets.rows, work, choose_targets(graph, members, settings).rows])
    return FoundRing(members, np.unique(rows[np.isin(graph.user[rows], members)]), signs)


def _band(activity: np.ndarray) -> np.ndarray:
    """Accounts within a doubling of each other."""
    return np.log2(activity).astype(np.intp)


def _band_shares(activity: np.ndarray) -> np.ndarray:
    return np.bincount(_band(activity), minlength=np.iinfo(activity.dtype).bits) / max(1, len(activity))
