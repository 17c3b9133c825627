"""A list of ids that compiled code can read."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from truestar.kernel.compiled import inlined, lean

if TYPE_CHECKING:  # A worker has no use for Polars, which takes 28 MB.
    import polars as pl

NONE = -1
"""In place of a position, a code or a row."""

ERASED = 0xFF
"""Overwrites an erased id. UTF-8 never holds this byte, so nothing can match it."""


@inlined
def copy_bytes(source: np.ndarray, start: int, length: int, target: np.ndarray, at: int) -> int:
    """Returns where the copy ends in `target`."""
    taken, given = source[start : start + length], target[at : at + length]
    for byte in range(length):
        given[byte] = taken[byte]
    return at + length


@lean
def _compare(data: np.ndarray, bounds: np.ndarray, left: np.ndarray, right: np.ndarray, same: np.ndarray) -> None:
    for k in range(len(same)):
        if min(left[k], right[k]) >= 0:
            one, other = data[bounds[left[k]] : bounds[left[k] + 1]], data[bounds[right[k]] : bounds[right[k] + 1]]
            same[k] = len(one) == len(other)
            for byte in range(len(one) * same[k]):
                same[k] &= one[byte] == other[byte]


class Ids(NamedTuple):
    """UTF-8 texts end to end: number `k` is `data[bounds[k]:bounds[k + 1]]`."""

    data: np.ndarray  # uint8, writable
    bounds: np.ndarray  # int64, one more than there are ids

    @classmethod
    def of(cls, texts: "Sequence[str] | pl.Series") -> "Ids":
        if isinstance(texts, Sequence | np.ndarray):
            whole = "".join(texts)
            joined = whole.encode()
            sizes = map(len, texts) if whole.isascii() else (len(text.encode()) for text in texts)
            lengths = np.fromiter(sizes, np.int64, len(texts))
        else:
            joined, lengths = texts.str.join("").item().encode(), texts.str.len_bytes().to_numpy()
        return cls.cut(bytearray(joined), lengths)

    @classmethod
    def cut(cls, joined: bytearray, lengths: np.ndarray) -> "Ids":
        bounds = np.zeros(len(lengths) + 1, np.int64)
        lengths.cumsum(out=bounds[1:])
        return cls(np.frombuffer(joined, np.uint8), bounds)

    @property
    def size(self) -> int:
        return len(self.bounds) - 1

    def text(self, code: int) -> str:
        """One id. An erased one is empty."""
        return self.data[self.bounds[code] : self.bounds[code + 1]].tobytes().decode(errors="ignore")

    def texts(self, codes: np.ndarray | None = None) -> list[str]:
        """The chosen ids, or all of them."""
        if codes is None:
            data, starts, ends = memoryview(self.data.tobytes()), self.bounds[:-1], self.bounds[1:]
        else:
            data, starts, ends = self.data.data, self.bounds[codes], self.bounds[codes + 1]
        return [str(data[a:b], "utf-8", "ignore") for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]

    def same(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """For pairs of positions, whether both hold one id. A negative position holds none."""
        same = np.zeros(len(left), bool)
        _compare(self.data, self.bounds, left.astype(np.int32), right.astype(np.int32), same)
        return same

    def containing(self, part: str) -> np.ndarray:
        """The position of an id for each time that it contains a text, ignoring case in ASCII."""
        text = part.encode()
        matches = re.finditer(b"(?=%s)" % re.escape(text), self.data.data, re.IGNORECASE)
        starts = np.fromiter((match.start() for match in matches), np.int64)
        starts = starts[starts < self.bounds[-1]]
        codes = self.bounds.searchsorted(starts, "right") - 1
        return codes[starts + len(text) <= self.bounds[codes + 1]]  # not those that straddle two ids

    def series(self) -> "pl.Series":
        import polars as pl

        starts = self.bounds[:-1]
        erased = np.append(self.data, np.uint8(0))[starts] == ERASED
        spans = pl.DataFrame({"start": starts, "length": np.where(erased, 0, np.diff(self.bounds))})
        pieces = pl.lit(self.data.tobytes()).bin.slice(pl.col("start"), pl.col("length"))
        return spans.select(pieces.cast(pl.String).alias("id")).to_series().rechunk()
