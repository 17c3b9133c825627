"""A log's ratings as a graph of raters and rated items."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from truestar.compiled import compiled
from truestar.log import Log
from truestar.methods.averages import deviations, means


class Groups(NamedTuple):
    """Group `g` is `rows[starts[g] : starts[g + 1]]`, in the log's order."""

    rows: np.ndarray
    starts: np.ndarray


class Side:
    """The users or the items that have a rating, numbered as they first appear so that their ids cannot matter."""

    def __init__(self, codes: np.ndarray, known: int) -> None:
        self._known = known
        self.of, self.codes = _renumber(codes, known)  # per rating: its number here; per number: the log's code
        self.size = len(self.codes)

    @cached_property
    def count(self) -> np.ndarray:
        return np.bincount(self.of, minlength=self.size)

    @cached_property
    def groups(self) -> Groups:
        starts = np.concatenate(([0], np.cumsum(self.count)))
        return Groups(_rows_by_group(self.of, starts), starts)

    def sum(self, value: np.ndarray) -> np.ndarray:
        return np.bincount(self.of, value, self.size)

    def mean(self, value: np.ndarray, where: np.ndarray | None = None) -> np.ndarray:
        """The mean of a value per rating, over all ratings or the chosen ones; NaN where none is chosen."""
        return self.sum(value) / self.count if where is None else means(self.of[where], value[where], self.size)

    def deviation(self, value: np.ndarray) -> np.ndarray:
        return deviations(self.of, value, self.size)

    def least(self, value: np.ndarray) -> np.ndarray:
        return np.minimum.reduceat(value[self.groups.rows], self.groups.starts[:-1])

    def by_code(self, value: np.ndarray, otherwise: float = np.nan) -> np.ndarray:
        """Values put back under the log's codes."""
        spread = np.full(self._known, otherwise, value.dtype)
        spread[self.codes] = value
        return spread


class Graph:
    def __init__(self, log: Log) -> None:
        self.users = Side(log.ratings.user, len(log.users))
        self.items = Side(log.ratings.item, len(log.items))
        self.value = log.ratings.value
        self.scale = log.scale


@compiled
def _renumber(codes: np.ndarray, known: int) -> tuple[np.ndarray, np.ndarray]:
    number_of, code_of = np.full(known, -1), np.empty(known, np.int64)
    numbers = np.empty(len(codes), np.int64)
    seen = 0
    for row, code in enumerate(codes):
        if number_of[code] < 0:
            number_of[code], code_of[seen] = seen, code
            seen += 1
        numbers[row] = number_of[code]
    return numbers, code_of[:seen]


@compiled
def _rows_by_group(group: np.ndarray, starts: np.ndarray) -> np.ndarray:
    rows, free = np.empty_like(group), starts.copy()
    for row, member in enumerate(group):
        rows[free[member]] = row
        free[member] += 1
    return rows
