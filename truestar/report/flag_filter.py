"""Which flags a moderator wants to see."""

import math
from typing import Literal, NamedTuple

import numpy as np

from truestar.tables.records import Cause, Ending

FlagStatus = Literal["raised", "cleared", "waiting", "handled"]
"""A raised flag is either waiting or handled."""
Severity = Literal["low", "medium", "high"]

_LEAST_SEVERITY = {"low": 0.0, "medium": 0.03, "high": 0.1}  # shares of the scale


def are_handled(cases: np.ndarray, items: np.ndarray) -> np.ndarray:
    """For cases and their items' rows. A flag that holds no ratings needs a verdict of its own."""
    is_raised = cases["ending"] == Ending.NOT_YET
    return is_raised & (cases["confirmed"] | ((cases["held"] > 0) & (items["undecided"] == 0)))


class FlagFilter(NamedTuple):
    state: FlagStatus = "raised"
    direction: Literal["push", "nuke"] | None = None
    cause: str | None = None
    severity: Severity = "low"  # at least
    since: float = -math.inf  # The suspect period overlaps this one.
    until: float = math.inf

    def of_cases(self, cases: np.ndarray) -> np.ndarray:
        chosen = (cases["ending"] == Ending.NOT_YET) == (self.state != "cleared")
        if self.direction:
            chosen &= (cases["direction"] > 0) == (self.direction == "push")
        if self.cause:
            chosen &= cases["cause"] == Cause[self.cause.upper()]
        return chosen & (cases["until"] >= self.since) & (cases["since"] <= self.until)

    def of_items(self, severity: np.ndarray, handled: np.ndarray) -> np.ndarray:
        chosen = severity >= _LEAST_SEVERITY[self.severity]
        return chosen & (handled == (self.state == "handled")) if self.state in ("waiting", "handled") else chosen


ALL_RAISED = FlagFilter()
