"""Beta-distribution item detection (Hsu, Chung and Liu).

The five tests are a reconstruction from the paper's prose and from Chung, Hsu and Huang (2013). Their bounds narrow
with volume, so anything popular and truly good or bad fires too: a detection is evidence, never a reason to hold.
"""

import numpy as np
from scipy.special import betainc

from truestar.events.log import Log
from truestar.methods.graph import Graph
from truestar.settings.methods import Detection


def detect(log: Log, rules: Detection) -> np.ndarray:
    graph = Graph(log)
    fired = sum(_exceptional(*counts, rules.beta_quantile) for counts in _tests(graph).values())
    direction = np.where(graph.items.mean(graph.value) >= graph.value.mean(), 1, -1)
    return graph.items.by_code((direction * (fired >= rules.beta_tests)).astype(np.int8), 0)


def _tests(graph: Graph) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each item's successes and failures. A middle rating counts on both sides."""
    stars = np.floor(1.5 + 4 * (graph.value - graph.scale.low) / graph.scale.span)
    n1, n2, n3, n4, n5 = (graph.items.sum(stars == level) for level in range(1, 6))
    return {
        "overall": (n3 + n4 + n5, n1 + n2 + n3),
        "nuke": (n2 + n3, n1 + n2),
        "push": (n4 + n5, n3 + n4),
        "bandwagon": (graph.items.count, graph.users.size - graph.items.count),
        "extremes": (n5, n1),
    }


def _exceptional(successes: np.ndarray, failures: np.ndarray, quantile: float) -> np.ndarray:
    """Whether the whole log's expected value lies in either tail of the item's Beta(r + 1, s + 1)."""
    expected = (successes.sum() + 1) / (successes.sum() + failures.sum() + 2)
    below = betainc(successes + 1, failures + 1, expected)
    return (below < quantile) | (below > 1 - quantile)
