"""The published methods and detectors, one to a file. Each is imported when first used."""

from importlib import import_module

import numpy as np

from truestar.errors import TruestarError
from truestar.log import Log
from truestar.methods.interface import Estimate
from truestar.settings import DETECTORS, Settings

__all__ = ["WHOLE_GRAPH", "Estimate", "detect", "estimate"]

WHOLE_GRAPH = ("true-reputation", "true-reputation-age", "trusted-users", "review-quality")
"""Methods that need every rating at once, and so run in refinement."""


def estimate(name: str, log: Log, settings: Settings) -> Estimate:
    """Run a whole-graph method on a settled log."""
    if name not in WHOLE_GRAPH:
        raise TruestarError(f"{name!r} is not a whole-graph method; choose from {', '.join(WHOLE_GRAPH)}")
    if not len(log.ratings.value):
        return Estimate.of(log, weight=np.empty(0), trust=np.full(len(log.users), np.nan))
    return import_module(f"{__name__}.{name.replace('-', '_')}").estimate(log, settings)


def detect(name: str, log: Log, settings: Settings) -> np.ndarray:
    """Run an item detector on a settled log. For each item: 1 if it looks pushed, -1 if nuked, else 0."""
    if name not in DETECTORS:
        raise TruestarError(f"{name!r} is not a detector; choose from {', '.join(DETECTORS)}")
    if not len(log.ratings.value):
        return np.zeros(len(log.items), np.int8)
    return import_module(f"{__name__}.{name}").detect(log, settings.detection)
