"""Families of near-copies among texts, in constant time for each."""

import numpy as np

from truestar.events.fingerprint import BYTES, resemblance
from truestar.kernel.compiled import compiled, inlined
from truestar.kernel.ids import NONE
from truestar.kernel.index import mix

# Only texts that agree in a whole band of their fingerprints are compared. On one item, bands can be short.
_ON_ITEM, _ON_SITE = 2, 3  # bytes in a band
_COMPARED = 3  # earlier texts, for each band


@inlined
def _first_of(family: np.ndarray, text: int) -> int:
    while family[text] != text:
        family[text] = family[family[text]]
        text = int(family[text])
    return text


@inlined
def _band(fingerprint: np.ndarray, start: int, width: int) -> int:
    """0 if it has an empty byte."""
    band = 0
    for at in range(start, start + width):
        if fingerprint[at] == 0:
            return 0
        band = band << 8 | int(np.int64(fingerprint[at]))
    return band


@compiled
def _join_copies(
    words: np.ndarray,
    data: np.ndarray,
    place: np.ndarray,
    width: int,
    least: float,
    family: np.ndarray,
    copied: np.ndarray,
) -> None:
    """Compare each text with the last few before it that have its `place` and one of its bands."""
    size = len(words)
    latest, earlier, keys = np.empty(2 * size + 1, np.int32), np.empty(size, np.int32), np.empty(size, np.int64)
    for start in range(0, BYTES, width):
        latest[:] = NONE
        for text in range(size):
            band = _band(data[text], start, width)
            if band != 0:
                keys[text] = int(np.int64(place[text])) << 32 | band
                slot = int(np.int64(mix(np.uint64(keys[text])) >> np.uint64(32))) * len(latest) >> 32
                other = earlier[text] = latest[slot]
                latest[slot] = text
                for _ in range(_COMPARED):
                    if other == NONE:
                        break
                    if keys[other] == keys[text] and resemblance(words[text], words[other]) >= least:
                        ours, theirs = _first_of(family, text), _first_of(family, int(other))
                        family[max(ours, theirs)], copied[text] = min(ours, theirs), True
                    other = earlier[other]
    for text in range(size):
        family[text] = _first_of(family, text)


def find_copies(fingerprints: np.ndarray, items: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    """For texts in the order of writing: the first of each one's family, and whether it resembles an earlier one."""
    family, copied = np.arange(len(items), dtype=np.int32), np.zeros(len(items), bool)
    for place, width in ((items, _ON_ITEM), (np.zeros_like(items), _ON_SITE)):
        _join_copies(fingerprints, fingerprints.view(np.uint8), place, width, least, family, copied)
    return family, copied
