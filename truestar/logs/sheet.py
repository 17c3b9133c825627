"""What every kind of file is opened as: rows and columns whose meaning is not known yet."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from truestar.settings import Settings

DATE_ORDERS = ("dmy", "mdy", "ymd")
SAMPLE_RUN = 100  # rows in a row, since neighbours show what an item's rows have in common
SAMPLE_RUNS = 20


@dataclass(frozen=True)
class Options:
    """What the caller said about how to read files."""

    settings: Settings
    encoding: str | None = None
    dates: str | None = None  # one of DATE_ORDERS
    sheet: str | None = None
    links: tuple[str, ...] = ()  # columns, besides those with a usual name


def as_header(names: list[str]) -> list[str] | None:
    """None if the names only count the columns."""
    return None if names == [str(position) for position in range(len(names))] else names


def sampled_rows(count: int) -> np.ndarray:
    """The positions of runs of rows, spread evenly from the first row to the last."""
    if count <= SAMPLE_RUNS * SAMPLE_RUN:
        return np.arange(count)
    return np.add.outer(np.linspace(0, count - SAMPLE_RUN, SAMPLE_RUNS, dtype=np.int64), np.arange(SAMPLE_RUN)).ravel()


class Sheet(ABC):
    """An opened file. Rows are known by their `line`, which counts from 1."""

    name: str
    header: list[str] | None
    width: int
    unit = "line"  # what `line` counts
    all_text = True  # whether every cell is text, and may have been through a spreadsheet
    guessed_encoding = False
    notes: tuple[str, ...] = ()

    def may_hold(self, text: str) -> bool:
        """False if it is cheap to tell that no cell holds this text."""
        return True

    @abstractmethod
    def load(self, columns: Mapping[str, int]) -> pl.DataFrame:
        """The columns at these positions, with `line`, and a `fault` column if any row may be malformed."""

    @abstractmethod
    def sample(self, position: int) -> pl.Series:
        """Some cells of a column, from the same rows for every column."""

    @abstractmethod
    def texts(self, lines: Sequence[int]) -> list[str]:
        """These rows as they were written. `lines` ascend."""
