"""Statistical process control (Bhaumik et al. 2006): an X-bar chart of the items' means."""

import numpy as np
from scipy.special import gammaln

from truestar.events.log import Log
from truestar.methods.graph import Graph
from truestar.settings.methods import Detection


def detect(log: Log, rules: Detection) -> np.ndarray:
    graph = Graph(log)
    count, mean, spread = graph.items.count, graph.items.mean(graph.value), graph.items.deviation(graph.value)
    group = _groups(count, mean) if rules.spc_grouped else np.zeros(len(count), int)
    direction = np.zeros(len(count), np.int8)
    for members in (group == label for label in np.unique(group)):
        if (varied := members & (count > 1)).any():
            sample = max(2.0, count[members].mean())
            limit = rules.spc_sigmas * spread[varied].mean() / (_c4(sample) * np.sqrt(sample))
            gap = (mean[members] - mean[members].mean()).round(12)
            direction[members] = np.sign(gap) * (np.abs(gap) > limit)
    return graph.items.by_code(direction, 0)


def _groups(count: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Low, medium or high density, by low or high average."""
    density = np.searchsorted(np.quantile(count, [1 / 3, 2 / 3]), count)
    return 2 * density + (mean > mean.mean())


def _c4(sample: float) -> float:
    """The factor by which a sample's standard deviation falls short of the true one."""
    return float(np.sqrt(2 / (sample - 1)) * np.exp(gammaln(sample / 2) - gammaln((sample - 1) / 2)))
