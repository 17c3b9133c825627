"""Is a bloc a ring? Honest people form blocs too: fans, viewers of a series, raters shown one sign-up page."""

from typing import NamedTuple

import numpy as np

from truestar.methods.guard.rings.blocs import Bloc, timing
from truestar.methods.guard.rings.opinions import SIDES, Opinions
from truestar.settings.refinement import Rings

PEER_FACTOR = 2.0
"""An outsider is compared with the members if its activity is within this factor of theirs."""
IMAGINED_LONERS = 2
"""Outsiders imagined on each target, so that one or two real ones cannot clear a ring."""
BURST_TIMING = 1.0
"""Nats of timing from which a bloc is a burst: about two thirds of the dissenters are outside its windows."""


class Signs(NamedTuple):
    size: int  # accounts
    evidence: float  # nats
    gap: float  # stars from the targets' other raters
    timing: float  # nats
    cohesion: float
    purity: float


def signs_of(graph: Opinions, bloc: Bloc) -> Signs:
    activity = graph.activity[bloc.audience.users] / np.median(graph.activity[bloc.members])
    return Signs(
        size=int(np.count_nonzero(bloc.odds[bloc.inside] > 0)),
        evidence=bloc.evidence - _affinity(graph, bloc),
        gap=_gap(graph, bloc),
        timing=timing(bloc.audience).mean(),
        cohesion=_cohesion(bloc, (activity >= 1 / PEER_FACTOR) & (activity <= PEER_FACTOR)),
        purity=_purity(bloc, activity <= PEER_FACTOR),
    )


def is_ring(signs: Signs, settings: Rings) -> bool:
    """Significant is not enough, since shared taste is significant too: the bloc must also stand well apart."""
    apart = signs.gap / (settings.burst_gap if signs.timing >= BURST_TIMING else settings.slow_gap)
    return (
        signs.size >= settings.min_accounts
        and signs.evidence >= settings.min_evidence
        and signs.purity >= settings.min_purity
        and apart >= 1
        and signs.cohesion >= max(settings.min_cohesion, settings.mild_cohesion / apart)
    )


def _gap(graph: Opinions, bloc: Bloc) -> float:
    """Stars from the targets' other raters, or from those who rated meanwhile and later if they are closer.

    When products break, the people who rate many of them complain together, and everyone after them agrees. So there
    is no gap if those raters are nearer to the bloc than to the earlier ones: opinion changed.
    """
    audience, targets = bloc.audience, bloc.targets
    overall = np.average(targets.gap, weights=targets.hits)
    starts, sizes = targets.bounds[:-1], np.diff(targets.bounds)
    own = np.add.reduceat(graph.stars[targets.rows], starts) / sizes
    is_since = audience.in_window | (audience.rows > targets.rows[starts + sizes // 2][audience.target])
    others = ~bloc.inside[audience.who] & graph.counted[audience.rows]
    gaps = (own[audience.target] - graph.stars[audience.rows]) * SIDES[targets.stance][audience.target]
    imagined = IMAGINED_LONERS * len(sizes)
    before, since = (
        (gaps[chosen].sum() + imagined * overall) / (np.count_nonzero(chosen) + imagined)
        for chosen in (others & ~is_since, others & is_since)
    )
    return min(overall, since) if 2 * since >= before else 0.0


def _affinity(graph: Opinions, bloc: Bloc) -> float:
    """Nats of the bloc's evidence that the targets explain by belonging together.

    The search counts each hit as a separate coincidence. But whoever rates one film of a series is likely to rate
    the next, and the dissenters show how much likelier: a member's further hits are that much less surprising.
    """
    audience, hits = bloc.audience, bloc.targets.hits
    dissent = ~bloc.inside[audience.who] & ~audience.takes_stance
    who, target = audience.who[dissent], audience.target[dissent]
    dissenters = np.bincount(target, minlength=len(hits))
    # Dissenters stand in for the members on their target, so that one popular target cannot drown out the rest.
    weight = (hits / (dissenters + IMAGINED_LONERS))[target]
    came = np.bincount(target, np.bincount(who, weight)[who] - weight, len(hits))
    other_ratings = np.bincount(target, weight * (graph.activity[audience.users[who]] - 1), len(hits))
    by_chance = (other_ratings.sum() - other_ratings) * dissenters / len(graph.user)
    lift = np.divide(came, by_chance, out=np.ones(len(hits)), where=by_chance > 0).clip(1)
    further = max(0, 1 - len(bloc.members) / hits.sum())
    return further * (hits @ np.log(lift))


def _cohesion(bloc: Bloc, peer: np.ndarray) -> float:
    """How many times more of the other targets a member rates than a dissenter of like activity does.

    A series is rated as a whole by those who dislike it too. A ring's targets have only the ring in common.
    """
    who, inside = bloc.audience.who, bloc.inside
    other_targets = np.bincount(who)[who] - 1
    dissent = other_targets[(peer & ~inside)[who] & ~bloc.audience.takes_stance]
    if not dissent.any():
        return np.inf
    return other_targets[inside[who]].mean() * (len(dissent) + IMAGINED_LONERS) / dissent.sum()


def _purity(bloc: Bloc, no_busier: np.ndarray) -> float:
    """Of the accounts that turn up on the targets as members do, whatever they say there, the share who are members.

    Any crowd holds some who agree. If those were only picked from it by their values, the rest are still there.
    """
    attendance = np.bincount(bloc.audience.who, bloc.audience.in_window)
    alike = no_busier & (attendance >= np.median(attendance[bloc.inside]))
    return bloc.inside[alike].mean() if alike.any() else 0.0
