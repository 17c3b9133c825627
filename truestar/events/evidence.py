"""What a rating or a vote says besides its value: a purchase, links and a text.

Each event has a row, which points at a run of 64-bit words: its links, its text's fingerprint, its excerpt, and when
the text was first written. Batches, internal records and tables all have this layout.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

EVIDENCE = np.dtype([("at", "<u4"), ("links", "u1"), ("excerpt", "u1"), ("marks", "u1")])  # `excerpt` counts words
VERIFIED, UNVERIFIED, HAS_TEXT = 1, 2, 4
DATED = 8  # The text is older than its rating's time, since the rating was edited or sent again.

WORD = np.dtype("<u8")
FINGERPRINT_WORDS = 3
MOST_WORDS = 2 * 255 + FINGERPRINT_WORDS + 1  # of one event
HASH_BITS = 44
"""A link is a keyed hash of this many bits, under 8 that stand for its name. An event's float can carry it."""
NAME_CHARS = 20


class Evidence(NamedTuple):
    rows: np.ndarray  # one for each event
    words: np.ndarray
    names: dict[int, str]  # of links, by their top bits

    def take(self, events: np.ndarray | slice) -> "Evidence":
        return Evidence(self.rows[events], self.words, self.names)

    def compact(self) -> "Evidence":
        """With only the words that its rows use."""
        rows, sizes = self.rows.copy(), sizes_of(self.rows)
        rows["at"] = np.cumsum(sizes) - sizes
        return Evidence(rows, self.words[spans(self.rows["at"], sizes)], self.names)

    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """For each link, the position of its event; and the links."""
        counts = self.rows["links"]
        return np.repeat(np.arange(len(counts)), counts), self.words[spans(self.rows["at"], counts)].astype(np.int64)


def no_evidence(events: int) -> Evidence:
    return Evidence(np.zeros(events, EVIDENCE), np.empty(0, WORD), {})


def joined(parts: Sequence[Evidence]) -> Evidence:
    rows = np.concatenate([part.rows for part in parts])
    starts = np.cumsum([0, *(len(part.words) for part in parts[:-1])], dtype=np.uint32)
    rows["at"] += starts.repeat([len(part.rows) for part in parts])
    names = {tag: name for part in parts for tag, name in part.names.items()}
    return Evidence(rows, np.concatenate([part.words for part in parts]), names)


def excerpt_starts(rows: np.ndarray) -> np.ndarray:
    return rows["at"].astype(np.int64) + rows["links"] + FINGERPRINT_WORDS * (rows["marks"] & HAS_TEXT != 0)


def sizes_of(rows: np.ndarray) -> np.ndarray:
    """In words."""
    return excerpt_starts(rows) - rows["at"] + rows["excerpt"] + (rows["marks"] & DATED != 0)


def spans(starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The positions in runs of these starts and sizes, end to end.

    >>> spans(np.array([7, 2]), np.array([2, 3])).tolist()
    [7, 8, 2, 3, 4]
    """
    ends = np.cumsum(sizes, dtype=np.int64)
    return (starts - ends + sizes).repeat(sizes) + np.arange(ends[-1] if len(ends) else 0)
