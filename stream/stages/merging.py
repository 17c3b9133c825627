"""Joining streams of events by time, each in its own order."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from truestar.events.batch import Batch
from truestar.events.wire import join


def due_times(batch: Batch) -> np.ndarray:
    """The earliest time at or after each event. It never falls, and one absurd future time holds nothing back."""
    return np.minimum.accumulate(batch.events["time"][::-1])[::-1]


def merged(streams: Sequence[Batch]) -> Batch:
    return interleaved(join(streams), list(map(len, streams)))


def interleaved(batch: Batch, lengths: Sequence[int]) -> Batch:
    """Merge streams that lie end to end in a batch. Of equal times, an earlier stream's go first."""
    if len(lengths) == 1:
        return batch
    due = [due_times(batch[start:end]) for start, end in pairwise(accumulate(lengths, initial=0))]
    return batch.take(np.argsort(np.concatenate(due), kind="stable"))
