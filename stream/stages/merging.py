"""Joining streams of events by time, each in its own order."""

from collections.abc import Sequence

import numpy as np

from truestar.events.batch import Batch
from truestar.events.routing import pack, unpack


def due_times(batch: Batch) -> np.ndarray:
    """The earliest time at or after each event. It never falls, and one absurd future time holds nothing back."""
    return np.minimum.accumulate(batch.events["time"][::-1])[::-1]


def joined(batches: Sequence[Batch]) -> Batch:
    return batches[0] if len(batches) == 1 else unpack(*map(pack, batches))


def merged(streams: Sequence[Batch]) -> Batch:
    """Of equal times, an earlier stream's go first."""
    if len(streams) == 1:
        return streams[0]
    return joined(streams)[np.argsort(np.concatenate(list(map(due_times, streams))), kind="stable")]
