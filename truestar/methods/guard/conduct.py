"""How each account behaves, as a factor of its trust. Standing (activity and age) is the other factor."""

import numpy as np

from truestar.kernel.grouping import pieces, sum_by
from truestar.methods.guard.rings.opinions import EXTREMES, Opinions
from truestar.settings.refinement import Rings

BENEFIT_OF_DOUBT = 2.0
"""Ordinary ratings imagined for every account, so that one or two cannot condemn it."""
COMPANY_POWER = 2
"""Company is a mean over many accounts and so moves little: squared, it weighs as much as the account's own habits."""
SHARE_STEPS = 1024
"""Steps in which a site's usual share is measured."""


def judge_conduct(graph: Opinions, held: np.ndarray, settings: Rings) -> np.ndarray:
    """Per user of the graph, near 1 for an ordinary account. `held` rows are no part of anyone's crowd or company."""
    one_sided = _one_sidedness(graph)
    company = _mean_by_user(graph, _mean_of_others(graph, one_sided[graph.user], held), 1.0)
    dissents = np.abs(_mean_of_others(graph, graph.stars.copy(), held) - graph.stars) > settings.dissent_stars
    dissent = sum_by(graph.user, dissents, graph.users) / (graph.activity + BENEFIT_OF_DOUBT)
    held_share = sum_by(graph.user, held, graph.users) / (graph.activity + BENEFIT_OF_DOUBT)
    return (
        (1 - settings.dissent_cost * _beyond_usual(graph, dissent))
        * (1 - settings.one_sided_cost * _beyond_usual(graph, one_sided))
        * (1 - _beyond_usual(graph, company)) ** COMPANY_POWER
        * (1 - settings.held_cost * held_share)
    )


def _one_sidedness(graph: Opinions) -> np.ndarray:
    """The share of each account's ratings that lie at one and the same end of the scale."""
    extremes = graph.user_stances[:, EXTREMES]
    usual = extremes.sum(axis=0) / len(graph.user)
    return ((extremes + BENEFIT_OF_DOUBT * usual).max(axis=1) / (graph.activity + BENEFIT_OF_DOUBT)).astype(np.float32)


def _mean_of_others(graph: Opinions, values: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Replaces each value by the mean of its subject's other rows that are not held, and one at the site's mean."""
    values[held] = 0
    sums, sizes = sum_by(graph.subject, values, graph.subjects), sum_by(graph.subject, ~held, graph.subjects)
    sums, sizes = (sums + sums.sum() / max(1, sizes.sum())).astype(np.float32), sizes.astype(np.float32)
    for rows in pieces(len(values)):
        values[rows] = (sums[graph.subject[rows]] - values[rows]) / (sizes[graph.subject[rows]] + held[rows])
    return values


def _mean_by_user(graph: Opinions, values: np.ndarray, imagined: float) -> np.ndarray:
    """Each account's mean, with `imagined` rows at the site's mean."""
    sums = sum_by(graph.user, values, graph.users)
    return (sums + imagined * sums.sum() / len(values)) / (graph.activity + imagined)


def _beyond_usual(graph: Opinions, shares: np.ndarray) -> np.ndarray:
    """0 up to the share of the account behind the site's median rating, rising to 1 for a share of 1."""
    ratings_below = np.cumsum(np.bincount(np.ceil(shares * SHARE_STEPS).astype(np.intp), graph.activity))
    usual = ratings_below.searchsorted(len(graph.user) / 2) / SHARE_STEPS
    return (shares - usual).clip(0) / (1 - usual) if usual < 1 else np.zeros(len(shares))
