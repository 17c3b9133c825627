"""A text's fingerprint: 24 bytes, of which two texts share about as many as they share of their runs of letters.

It is a one-permutation MinHash (Li, Owen and Zhang 2012) that keeps a byte of each minimum. Fingerprints are stored,
so nothing here may change without a new format.
"""

import functools
import unicodedata
from collections.abc import Sequence

import numpy as np

from truestar.events.evidence import FINGERPRINT_WORDS, WORD
from truestar.kernel.compiled import compiled, inlined
from truestar.kernel.ids import Ids
from truestar.kernel.index import mix

BYTES = FINGERPRINT_WORDS * WORD.itemsize
_LETTER_BITS, _RUN = 10, 6  # A run is this many letters, or half as many Chinese, Japanese or Korean characters.
_FIRST_WIDE = 0x2E80
_FOLDED = 0x20000  # code points
_FEWEST_LETTERS, _FEWEST_BYTES = 40, 16
"""A shorter text, or one that only repeats itself, has no fingerprint: many people write it by chance."""
_EMPTY = 1 << 62


@functools.cache
def _letters() -> np.ndarray:
    """For each code point, its letter or digit without case, accent or style; 0 for anything else."""

    def plain(character: str) -> int:
        parts = unicodedata.normalize("NFKD", character)
        return ord((parts if all(map(unicodedata.combining, parts[1:])) else character).casefold()[0])

    return np.array([plain(one) if one.isalnum() else 0 for one in map(chr, range(_FOLDED))], np.int32)


@inlined
def _code_point(data: np.ndarray, at: int) -> tuple[int, int]:
    """The character that starts here in UTF-8, and where the next one starts."""
    code = int(np.int64(data[at]))
    if code < 0x80:
        return code, at + 1
    size = 2 + (code >= 0xE0) + (code >= 0xF0)
    code &= 0x7F >> size
    for k in range(1, size):
        code = code << 6 | int(np.int64(data[at + k])) & 0x3F
    return code, at + size


@inlined
def _fingerprint(text: np.ndarray, letters: np.ndarray, limit: int, least: np.ndarray, found: np.ndarray) -> None:
    least[:] = _EMPTY
    at = read = length = run = 0
    while at < len(text) and read < limit:
        code, at = _code_point(text, at)
        read, letter = read + 1, int(np.int64(letters[code])) if code < _FOLDED else code
        if letter:
            width = 1 + (letter >= _FIRST_WIDE)
            kept, bits = (1 << (_RUN - width) * _LETTER_BITS) - 1, width * _LETTER_BITS
            run, length = (run & kept) << bits | letter & (1 << bits) - 1, length + width
            hashed = int(np.int64(mix(np.uint64(run)) >> np.uint64(2)))
            place = (hashed & 0xFFFF) * BYTES >> 16
            least[place] = min(least[place], hashed if length >= _RUN else _EMPTY)
    filled = 0
    for place in range(BYTES):
        filled += least[place] != _EMPTY
    if length >= _FEWEST_LETTERS and filled >= _FEWEST_BYTES:
        for place in range(BYTES):
            found[place] = (least[place] >> 16) % 255 + 1 if least[place] != _EMPTY else 0


@compiled
def _fingerprints(texts: Ids, letters: np.ndarray, limit: int) -> np.ndarray:
    found, least = np.zeros((len(texts.bounds) - 1, BYTES), np.uint8), np.empty(BYTES, np.int64)
    for k in range(len(found)):
        _fingerprint(texts.data[texts.bounds[k] : texts.bounds[k + 1]], letters, limit, least, found[k])
    return found


def fingerprints(texts: Sequence[str], limit: int) -> np.ndarray:
    """Words for each text's first `limit` characters; zeros for one that is too plain to tell apart."""
    encoded = list(map(str.encode, texts))
    joined = Ids.cut(bytearray().join(encoded), np.fromiter(map(len, encoded), np.int64, len(encoded)))
    return _fingerprints(joined, _letters(), limit).view(WORD)


@inlined
def resemblance(one: np.ndarray, other: np.ndarray) -> float:
    """From 0 to 1, for the words of two fingerprints."""
    same = filled = 0
    for k in range(FINGERPRINT_WORDS):
        for shift in range(0, 64, 8):
            ours, theirs = one[k] >> np.uint64(shift) & np.uint64(255), other[k] >> np.uint64(shift) & np.uint64(255)
            same, filled = same + int(ours == theirs and ours != 0), filled + int(ours != 0 or theirs != 0)
    return same / max(1, filled)
