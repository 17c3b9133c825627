"""A log's ratings as a graph of raters and rated items."""

from functools import cached_property

import numpy as np

from truestar.events.log import Log
from truestar.kernel.grouping import Groups, group, pair_keys, renumber
from truestar.methods.averages import deviations, means


class Side:
    """The users or the items that have a rating, numbered as they first appear so that their ids cannot matter."""

    def __init__(self, codes: np.ndarray, known: int) -> None:
        self._known = known
        numbers, self.codes = renumber(codes, known)  # per number here: the log's code
        self.of = numbers.astype(np.intp)  # per rating: its number here
        self.size = len(self.codes)

    @cached_property
    def count(self) -> np.ndarray:
        return np.bincount(self.of, minlength=self.size)

    @cached_property
    def groups(self) -> Groups:
        return group(self.of, self.size)

    def sum(self, value: np.ndarray) -> np.ndarray:
        return np.bincount(self.of, value, self.size)

    def mean(self, value: np.ndarray, where: np.ndarray | None = None) -> np.ndarray:
        """The mean of a value per rating, over all ratings or the chosen ones; NaN where none is chosen."""
        return self.sum(value) / self.count if where is None else means(self.of[where], value[where], self.size)

    def deviation(self, value: np.ndarray) -> np.ndarray:
        return deviations(self.of, value, self.size)

    def least(self, value: np.ndarray) -> np.ndarray:
        return np.minimum.reduceat(value[self.groups.rows], self.groups.bounds[:-1])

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


def review_codes(author: np.ndarray, item: np.ndarray) -> tuple[np.ndarray, int]:
    """A code for each (author, item), in order of first appearance, and the number of codes."""
    distinct, codes = np.unique(pair_keys(author, item), return_inverse=True)
    return renumber(codes, len(distinct))[0], len(distinct)
