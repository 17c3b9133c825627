"""Changes too small to publish at once. They go out a moment later, so that an item's last change equals its row."""

import time

import numpy as np

from truestar.engine.items import ItemStep
from truestar.events.outputs import Outputs
from truestar.results.outputs import are_unpublished, changed_items, take_outputs

_MOST_AT_ONCE = 10_000


class Coalescer:
    """For one partition. Its rows say which items wait, so the next owner takes up where this one stops."""

    def __init__(self, step: ItemStep, seconds: float) -> None:
        self._step, self._seconds, self._due_at = step, seconds, 0.0
        self.waiting: set[int] = set()
        self._note(np.arange(len(step.tables["items"])))

    @property
    def is_due(self) -> bool:
        return bool(self.waiting) and time.monotonic() >= self._due_at

    def take_outputs(self, has_time: bool) -> Outputs:
        """Without time to spare, small changes go on waiting."""
        count = min(len(self.waiting), _MOST_AT_ONCE) if has_time and self.is_due else 0
        outputs = take_outputs(self._step, [self.waiting.pop() for _ in range(count)])
        self._note(changed_items(self._step))
        return outputs

    def _note(self, codes: np.ndarray) -> None:
        if not self.waiting:
            self._due_at = time.monotonic() + self._seconds
        self.waiting.update(codes[are_unpublished(self._step, codes)].tolist())
