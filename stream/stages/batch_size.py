"""How many events intake takes at a time.

Redis spends far more on a command than on a row. A batch that is large beside the state changes rows that lie close
enough together to share a command, and writes a popular item once for many ratings. So a backlog's batches grow with
the state. Within a batch the workers do not keep level, which is why it stays a small share of the history.
"""

from collections.abc import Sequence

from stream.stages.input_buffer import InputBuffer

MOST_GROWTH = 8
_HISTORY_PER_EVENT = 32


def batch_size(least: int, history: int, buffers: Sequence[InputBuffer]) -> int:
    """For each of the buffers, from which `history` events have been taken in all."""
    busy = sum(len(buffer) > 0 or buffer.source.behind for buffer in buffers)
    return min(max(least, history // (_HISTORY_PER_EVENT * max(1, busy))), MOST_GROWTH * least)
