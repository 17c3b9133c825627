"""The fifteen user features of Oh and Kim (2017), and their scores from 0 (suspect) to 1 (trustable)."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from truestar.methods.averages import ratio, sigmoid
from truestar.methods.graph import Graph
from truestar.methods.similarity import neighbour_similarity
from truestar.settings.methods import TrustedUsers

_NORMAL_SLOPE = 1.702  # Per standard deviation: the sigmoid nearest the normal curve, so scores spread evenly.


class Profiles:
    """Each feature's raw value, per user of a graph. `push` says which extreme marks a user's suspected targets."""

    def __init__(self, graph: Graph, rules: TrustedUsers, push: bool) -> None:
        self._graph, self._rules = graph, rules
        self._users, self._items, self._value = graph.users, graph.items, graph.value
        self._target = graph.value == (graph.scale.high if push else graph.scale.low)
        self._gap = np.abs(graph.value - graph.items.mean(graph.value)[graph.items.of])

    def activity(self) -> np.ndarray:
        return self._users.count

    def objectivity(self) -> np.ndarray:
        return self._users.mean(self._distance)

    def consistency(self) -> np.ndarray:
        return self._users.mean((self._distance - self.objectivity()[self._users.of]) ** 2)

    def wc(self) -> np.ndarray:
        """Weighted consistency."""
        return self.consistency() * np.sqrt(self._users.count)

    def rdma(self) -> np.ndarray:
        """Rating deviation from mean agreement."""
        return self.wda() / self._users.count

    def wda(self) -> np.ndarray:
        """Weighted degree of agreement."""
        return self._users.sum(self._gap / self._items.count[self._items.of])

    def wdma(self) -> np.ndarray:
        """Weighted deviation from mean agreement."""
        return self._users.mean(self._gap / self._items.count[self._items.of] ** 2)

    def degsim(self) -> np.ndarray:
        """Degree of similarity with the top neighbours."""
        return neighbour_similarity(self._graph, self._rules, overlap=1)

    def degsim_prime(self) -> np.ndarray:
        """DegSim, less for neighbours with few items in common."""
        return neighbour_similarity(self._graph, self._rules, self._rules.overlap)

    def lengthvar(self) -> np.ndarray:
        """Length variance."""
        excess = self._users.count - self._users.count.mean()
        return ratio(np.abs(excess), (excess**2).sum())

    def fmv(self) -> np.ndarray:
        """Filler mean variance, about each item's mean."""
        return self._over_fillers(self._gap**2)

    def fmd(self) -> np.ndarray:
        """Filler mean difference."""
        return self._over_fillers(self._gap)

    def pv(self) -> np.ndarray:
        """Profile variance."""
        return self._over_fillers((self._value - self._over_fillers(self._value)[self._users.of]) ** 2)

    def fmtd(self) -> np.ndarray:
        """Filler mean target difference; 0 for a user who lacks either kind of rating."""
        targets, fillers = (self._users.mean(self._value, kind) for kind in (self._target, ~self._target))
        return np.nan_to_num(np.abs(targets - fillers))

    def tmf(self) -> np.ndarray:
        """Target model focus: the largest share of all suspected targetings that falls on one of the user's."""
        focus = ratio(self._items.sum(self._target), self._target.sum())
        return -self._users.least(-focus[self._items.of] * self._target)

    @cached_property
    def _distance(self) -> np.ndarray:
        return ratio(self._gap, self._items.deviation(self._value)[self._items.of])

    def _over_fillers(self, value: np.ndarray) -> np.ndarray:
        return np.nan_to_num(self._users.mean(value, ~self._target))


class Feature(NamedTuple):
    measure: Callable[[Profiles], np.ndarray]
    slope: float  # the paper's, which fits MovieLens 100K; its sign says which way is trustable
    nuke_slope: float | None = None  # given for the features that depend on the attacker's goal


FEATURES = {
    "activity": Feature(Profiles.activity, 0.02),
    "objectivity": Feature(Profiles.objectivity, -2.5),
    "consistency": Feature(Profiles.consistency, -10),
    "wc": Feature(Profiles.wc, -8),
    "rdma": Feature(Profiles.rdma, -250),
    "wda": Feature(Profiles.wda, -1.5),
    "wdma": Feature(Profiles.wdma, -2_000),
    "degsim": Feature(Profiles.degsim, -5),
    "degsim-prime": Feature(Profiles.degsim_prime, -7.5),
    "lengthvar": Feature(Profiles.lengthvar, -200_000),
    "fmv": Feature(Profiles.fmv, 3, 0.5),
    "fmd": Feature(Profiles.fmd, 3, 0.5),
    "pv": Feature(Profiles.pv, 2.5, 2.5),
    "fmtd": Feature(Profiles.fmtd, -1.5, -1.5),
    "tmf": Feature(Profiles.tmf, -0.8, -0.2),
}


def score(graph: Graph, name: str, rules: TrustedUsers) -> np.ndarray:
    """One feature's score per user. Against either goal, a user has the lower of the two scores."""
    feature = FEATURES[name]
    slopes = {True: feature.slope} if feature.nuke_slope is None or rules.goal != "nuke" else {}
    if feature.nuke_slope is not None and rules.goal != "push":
        slopes[False] = feature.nuke_slope
    scores = [_normalise(feature.measure(Profiles(graph, rules, push)), slope, rules) for push, slope in slopes.items()]
    return np.min(scores, axis=0)


def _normalise(raw: np.ndarray, slope: float, rules: TrustedUsers) -> np.ndarray:
    if rules.slopes == "fitted":
        alike = np.allclose(raw, raw[0], rtol=1e-9, atol=1e-15)  # Else rounding errors would be stretched into scores.
        slope = 0.0 if alike else np.sign(slope) * _NORMAL_SLOPE / raw.std()
    return sigmoid(raw, slope)
