"""How many events intake takes at a time.

Redis spends far more on a command than on a row. A batch that is large beside the state changes rows that lie close
enough together to share a command, and writes a popular item once for many ratings. So a backlog's batches are large.
Within a batch, events can get out of order, which is why it stays a small share of the log.
"""

from collections.abc import Sequence

from stream.stages.input_buffer import InputBuffer

MOST_GROWTH = 8
_BATCHES_IN_HISTORY = 32
"""Workers keep level only to within a batch or two."""
_BATCHES_IN_LOG = 16
"""A worker that has every partition merges them exactly, unless it fails between one batch's commits."""


def batch_size(least: int, history: int, buffers: Sequence[InputBuffer], is_alone: bool) -> int:
    """For each of the buffers, from which `history` events have been taken in all."""
    busy = sum(len(buffer) > 0 or buffer.source.behind for buffer in buffers)
    waiting = sum(max(0, buffer.source.end - buffer.position) for buffer in buffers)
    events = (history + waiting) // _BATCHES_IN_LOG if is_alone else history // _BATCHES_IN_HISTORY
    return min(max(least, events // max(1, busy)), MOST_GROWTH * least)
