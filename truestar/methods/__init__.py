"""The methods and detectors. Each lives in the module of its name, which is imported when first used.

To add a method, write a module with a `METHOD` (see `interface.py`), and list its name in `truestar.settings.METHODS`.
"""

from importlib import import_module

import numpy as np

from truestar.errors import TruestarError
from truestar.events.log import Log
from truestar.methods.estimates import Estimate, Weighing, in_double_precision
from truestar.methods.interface import Method
from truestar.settings import DETECTORS, METHODS, Settings


def method_named(name: str) -> Method:
    return import_module(f"{__name__}.{name.replace('-', '_')}").METHOD


def estimate(name: str, log: Log, settings: Settings) -> Estimate:
    """Run a whole-graph method on a settled log."""
    choices = {known: method for known in METHODS if isinstance(method := method_named(known), Weighing)}
    if name not in choices:
        raise TruestarError(f"{name!r} is not a whole-graph method; choose from {', '.join(choices)}")
    return choices[name].estimate(log, settings)


def detect(name: str, log: Log, settings: Settings) -> np.ndarray:
    """Run an item detector on a settled log. For each item: 1 if it looks pushed, -1 if nuked, else 0."""
    if name not in DETECTORS:
        raise TruestarError(f"{name!r} is not a detector; choose from {', '.join(DETECTORS)}")
    if not len(log.ratings.value):
        return np.zeros(len(log.items), np.int8)
    return import_module(f"{__name__}.{name}").detect(in_double_precision(log), settings.detection)
