"""How many events intake takes at a time.

Redis spends far more on a command than on a row. A batch that is large beside the state changes rows that lie close
enough together to share a command, and writes a popular item once for many ratings. So a backlog's batches are large.
Within a batch, events can get out of order, which is why it stays a small share of the log.
"""

from collections.abc import Sequence

from stream.stages.input_buffer import InputBuffer

MOST_GROWTH, _MOST_GROWN_PARTITIONS = 16, 4
"""These bound one partition's commit, and what a worker holds in memory."""
_BATCHES_IN_HISTORY = 32
"""Workers keep level only to within a batch or two."""
_BATCHES_IN_LOG = 16
"""A worker that has every partition merges them exactly, unless it fails between one batch's commits."""


def batch_size(least: int, history: int, buffers: Sequence[InputBuffer], owned: int, partitions: int) -> int:
    """For each of the `owned` partitions' buffers, from which `history` events have been taken in all."""
    busy = sum(len(buffer) > 0 or buffer.source.behind for buffer in buffers)
    waiting = sum(max(0, buffer.source.end - buffer.position) for buffer in buffers)
    events = (history + waiting) // _BATCHES_IN_LOG if owned == partitions else history // _BATCHES_IN_HISTORY
    most = MOST_GROWTH * least * min(owned, _MOST_GROWN_PARTITIONS)
    return max(least, min(events, most) // max(1, busy))
