"""What a whole-graph method makes of a log, and how that becomes a `Method`."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from truestar.events.log import Log
from truestar.methods.averages import weighted_means
from truestar.methods.interface import Method, Verdict, WholeGraph
from truestar.settings import Settings

NEUTRAL_TRUST = 0.5
"""The trust of an account that a method has no evidence about."""


@dataclass(frozen=True)
class Estimate:
    """A method's verdict on a log, by the log's own codes and rows."""

    reputation: np.ndarray  # per item: the mean under `weight`; the plain mean if all weigh 0; NaN if unrated
    weight: np.ndarray  # per rating, 0 to 1
    trust: np.ndarray  # per user, 0 to 1
    quality: np.ndarray | None = None  # per rating, 0 to 5, from a method that judges votes
    vote_weight: np.ndarray | None = None  # per vote, 0 to 1, likewise
    converged: bool = True  # false if an iteration was stopped at its cap

    @classmethod
    def of(cls, log: Log, weight: np.ndarray, trust: np.ndarray, converged: bool = True) -> "Estimate":
        """The estimate that follows from the given weights. A trust of NaN becomes neutral."""
        reputation = weighted_means(log.ratings.item, log.ratings.value, weight, len(log.items))
        reputation = np.clip(reputation, log.scale.low, log.scale.high)
        return cls(reputation, weight, np.nan_to_num(trust, nan=NEUTRAL_TRUST), converged=converged)


def in_double_precision(log: Log) -> Log:
    """A pass may keep values in single precision, to save memory."""
    return replace(log, ratings=log.ratings._replace(value=log.ratings.value.astype(float, copy=False)))


class Weighing(Method):
    """A method that admits every rating on arrival, and weighs them all in refinement."""

    sees_moderation = weighs_ratings = True

    def __init__(self, estimate: Callable[[Log, Settings], Estimate]) -> None:
        self._estimate = estimate

    def estimate(self, log: Log, settings: Settings) -> Estimate:
        if not len(log.ratings.value):
            return Estimate.of(log, weight=np.empty(0), trust=np.full(len(log.users), np.nan))
        return self._estimate(log, settings)

    def refine(self, graph: WholeGraph, settings: Settings) -> Verdict:
        estimate = self.estimate(in_double_precision(graph.log), settings)
        if not estimate.converged:
            warnings.warn(f"{settings.method} did not converge, and was stopped at its cap on iterations", stacklevel=1)
        return Verdict(estimate.trust, weight=estimate.weight, vote_weight=estimate.vote_weight)
