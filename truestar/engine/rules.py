"""Settings as compiled code reads them."""

import dataclasses
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from truestar.compiled import inlined
from truestar.engine.records import BINS


class Mode(IntEnum):
    """What happens to a rating on arrival."""

    MEAN = 0
    GUARD = 1
    ROBUREC = 2
    REFINED = 3  # admitted, and weighed later by a whole-graph method


class Rules(NamedTuple):
    mode: int
    low: float
    high: float
    guard: np.ndarray  # one record each, with the settings' names
    roburec: np.ndarray


def mode_of(method: str) -> Mode:
    return {"mean": Mode.MEAN, "guard": Mode.GUARD, "roburec": Mode.ROBUREC}.get(method, Mode.REFINED)


def as_record(section: Any) -> np.ndarray:
    """A section of settings as one record of floats. A choice becomes its position, and None becomes NaN."""
    values = {}
    for field in dataclasses.fields(section):
        value, choices = getattr(section, field.name), field.metadata["choices"]
        values[field.name] = choices.index(value) if choices else np.nan if value is None else float(value)
    return np.array([tuple(values.values())], [(name, "f8") for name in values])


@inlined
def bin_between(low: float, high: float, value: float) -> int:
    return min(BINS - 1, max(0, int((value - low) / (high - low) * (BINS - 1) + 0.5)))


@inlined
def bin_of(rules: Rules, value: float) -> int:
    return bin_between(rules.low, rules.high, value)
