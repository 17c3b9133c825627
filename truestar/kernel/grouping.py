"""Rows gathered by a key, in linear time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from truestar.kernel.compiled import compiled, lean

_PIECE_ROWS = 2**18


class Groups(NamedTuple):
    """The rows with key `k` are `rows[bounds[k]:bounds[k + 1]]`, in their first order."""

    rows: np.ndarray  # int32
    bounds: np.ndarray  # int32

    def of(self, key: int) -> np.ndarray:
        return self.rows[self.bounds[key] : self.bounds[key + 1]]


def group(keys: np.ndarray, size: int) -> Groups:
    """Gather rows by keys below `size`. A row with a negative key is left out."""
    return Groups(*_counting_sort(keys.astype(np.int32, copy=False), size))


@lean
def span(groups: Groups, key: int) -> slice:
    """Where a key's rows lie, for compiled code."""
    return slice(groups.bounds[key], groups.bounds[key + 1])


def gather(groups: Groups, keys: np.ndarray) -> np.ndarray:
    """The rows of several keys, end to end."""
    return _gather(groups, keys.astype(np.int32, copy=False))


def sum_by(keys: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """As `np.bincount` with weights, which would first copy both columns at eight bytes a row."""
    totals = np.zeros(size)
    for rows in pieces(len(keys)):
        _add_up(keys[rows].astype(np.int32, copy=False), values[rows].astype(np.float32, copy=False), totals)
    return totals


def renumber(codes: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Codes counted from 0 in order of first appearance, and the old code of each new one.

    Whatever is computed from the new codes cannot depend on how the ids were first numbered.

    >>> [part.tolist() for part in renumber(np.array([7, 2, 7]), 8)]
    [[0, 1, 0], [7, 2]]
    """
    new, old = np.empty(len(codes), np.int32), np.empty(size, np.int32)
    count = _number_by_appearance(codes.astype(np.int32, copy=False), np.full(size, -1, np.int32), new, old)
    return new, old[:count]


@compiled
def _counting_sort(keys: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    bounds = np.zeros(size + 2, np.int32)
    for key in keys:
        if key >= 0:
            bounds[key + 2] += 1
    for key in range(size):
        bounds[key + 2] += bounds[key + 1]
    rows = np.empty(bounds[-1], np.int32)
    for row, key in enumerate(keys):
        if key >= 0:
            rows[bounds[key + 1]] = row
            bounds[key + 1] += 1
    return rows, bounds[:-1]


@lean
def _number_by_appearance(codes: np.ndarray, known: np.ndarray, new: np.ndarray, old: np.ndarray) -> int:
    count = 0
    for row, code in enumerate(codes):
        if known[code] < 0:
            known[code], old[count] = count, code
            count += 1
        new[row] = known[code]
    return count


@lean
def _add_up(keys: np.ndarray, values: np.ndarray, totals: np.ndarray) -> None:
    for row, key in enumerate(keys):
        totals[key] += values[row]


@compiled
def _gather(groups: Groups, keys: np.ndarray) -> np.ndarray:
    size = 0
    for key in keys:
        size += groups.bounds[key + 1] - groups.bounds[key]
    rows = np.empty(size, np.int32)
    size = 0
    for key in keys:
        for row in groups.rows[span(groups, key)]:
            rows[size] = row
            size += 1
    return rows


def pair_keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each pair of codes, which sorts as the pairs do."""
    return first.astype(np.int64) << 32 | second


def pieces(rows: int) -> Iterator[slice]:
    """So that NumPy's temporary arrays stay small beside a large log."""
    return (slice(start, start + _PIECE_ROWS) for start in range(0, rows, _PIECE_ROWS))
