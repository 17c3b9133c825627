"""True-Reputation with age (Gal and Faiterberg 2018): young accounts count less, and old items keep their mean."""

import numpy as np

from truestar.events.log import DAY, Log
from truestar.methods.averages import sigmoid
from truestar.methods.estimates import Estimate, Weighing
from truestar.methods.graph import Graph, Side
from truestar.methods.true_reputation import confidence
from truestar.settings import Settings
from truestar.settings.methods import TrueReputation

_MONTH = 30 * DAY


def estimate(log: Log, settings: Settings) -> Estimate:
    graph, rules = Graph(log), settings.true_reputation
    seniority = sigmoid(_months_joined(log, graph.users), rules.user_age_slope) if rules.user_age else 1.0
    weight, trust, converged = confidence(graph, rules, seniority)
    if rules.item_age:
        # Blending a reputation with the plain mean is the same as blending each weight with the item's mean weight.
        age = item_age(log, graph.items, rules)[graph.items.of]
        weight = (1 - age) * weight + age * graph.items.mean(weight)[graph.items.of]
    return Estimate.of(log, weight, graph.users.by_code(trust), converged)


def item_age(log: Log, items: Side, rules: TrueReputation) -> np.ndarray:
    """From 0 for the newest items to 1 for the oldest (eq. 13)."""
    return sigmoid(_years_released(log, items), rules.item_age_slope)


def _months_joined(log: Log, users: Side) -> np.ndarray:
    """Registration where the catalog has it, else the first rating (eq. 10)."""
    joined = users.least(log.ratings.time)
    if log.registered is not None:
        registered = log.registered[users.codes]
        joined = np.where(np.isnan(registered), joined, registered)
    return joined / _MONTH


def _years_released(log: Log, items: Side) -> np.ndarray:
    """Release years (eq. 12), with the mean year in any gap. With no dates at all, the years of first ratings."""
    released = np.full(items.size, np.nan) if log.released is None else log.released[items.codes]
    if np.isnan(released).all():
        released = items.least(log.ratings.time)
    dated = ~np.isnan(released)
    known = np.floor(released[dated]).astype("datetime64[s]").astype("datetime64[Y]").astype(float)
    years = np.full(items.size, known.mean())
    years[dated] = known
    return years


METHOD = Weighing(estimate)
