"""A small log need not wait for the engine to be compiled."""

from contextlib import AbstractContextManager

from truestar.events.log import Log
from truestar.kernel.uncompiled import interpreting

MOST_RATINGS, MOST_VOTES = 5_000, 30_000
"""Either takes about a third as long to interpret as the engine does to compile."""
PATIENCE_SECONDS = 60.0
"""Of CPU time, and about what compiling takes. A log that needs more was harder than its size let on."""


def without_waiting(log: Log) -> AbstractContextManager[None]:
    is_small = len(log.ratings.time) <= MOST_RATINGS and len(log.votes.time) <= MOST_VOTES
    return interpreting(PATIENCE_SECONDS if is_small else 0.0)
