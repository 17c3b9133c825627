"""Who was erased and when, kept without their ids, so that events sent again cannot bring them back."""

import hashlib
import math
import re

import numpy as np

from truestar.kernel.ids import NONE, Ids
from truestar.kernel.table import Table
from truestar.tables.records import ERASURE

ERASED_TEXT = "(erased)"

# In scripts written without spaces, an id may touch the next word.
_WORD_START, _WORD_END = re.compile(r"(?<!\w)", re.ASCII), re.compile(r"(?!\w)", re.ASCII)


def _digest(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8, person=b"truestar-erased").digest(), "little")


class Erasures:
    def __init__(self) -> None:
        self.table = Table(ERASURE)
        self._times: dict[int, float] = {}  # the latest erasure of each digest
        self._lengths: set[int] = set()
        self._latest, self._indexed = -math.inf, 0

    def add(self, name: str, time: float) -> None:
        self.table.extend(np.array([(_digest(name), time, len(name))], ERASURE))

    def cover(self, ids: Ids, positions: np.ndarray, times: np.ndarray) -> np.ndarray:
        """For each event, whether the id at its position was erased at or after its time."""
        self._catch_up()
        covered = np.zeros(len(positions), bool)
        if self._times and len(early := np.flatnonzero((times <= self._latest) & (positions != NONE))):
            distinct, which = np.unique(positions[early], return_inverse=True)
            covered[early] = times[early] <= np.array(list(map(self._time_of, ids.texts(distinct))))[which]
        return covered

    def scrub(self, text: str, time: float) -> str:
        """The text without the ids that were erased at or after a time."""
        self._catch_up()
        if time > self._latest:
            return text
        ends, lengths = {end.start() for end in _WORD_END.finditer(text)}, sorted(self._lengths, reverse=True)
        kept, done = [], 0
        for start in (word.start() for word in _WORD_START.finditer(text)):
            for end in (start + length for length in lengths):
                if start >= done and end in ends and time <= self._time_of(text[start:end]):
                    kept.append(text[done:start])
                    done = end
        return ERASED_TEXT.join([*kept, text[done:]])

    def _time_of(self, name: str) -> float:
        return self._times.get(_digest(name), -math.inf)

    def _catch_up(self) -> None:
        """With rows that were added or loaded."""
        for digest, time, length in self.table.rows[self._indexed :].tolist():
            self._times[digest] = max(time, self._times.get(digest, time))
            self._latest = max(self._latest, time)
            self._lengths.add(length)
        self._indexed = len(self.table)
