"""What format 3.3 keeps of an item's ratings and 2.2 did not, worked out from the ledger once the rows are widened."""

import functools

import numpy as np

from state.migrations.stored import RawTables, column
from truestar.tables.scores import LEVELS

_ITEM, _RATING, _CASE, _IRREGULAR = 365, 35, 94, 24  # bytes in a row
_LEVEL_BITS = 10
_BANNED_MARK, _VOID_MARK, _DISMISSED_MARK = 1, 8, 64
_RELEASE, _DISMISSED = 3, 3  # a ruling, and a case's ending


def fill_in(tables: RawTables) -> None:
    of_item, of_rating, of_case = (
        functools.partial(column, tables, *table) for table in (("items", _ITEM), ("ledger", _RATING), ("cases", _CASE))
    )
    item, rows = of_rating(12, "<i4"), np.arange(len(of_rating(12, "<i4")))
    hold, ruling, marks = of_rating(32, "i1"), of_rating(33, "u1"), of_rating(34, "u1")
    counts = marks & (_VOID_MARK | _BANNED_MARK) == 0

    def summed(terms: np.ndarray) -> np.ndarray:
        return np.bincount(item, terms, len(of_item(0, "<f8")))

    admitted = counts & np.where(ruling == 0, hold == 0, ruling == _RELEASE)
    weight = np.where(admitted, of_rating(24, "<f4").astype(float), 0)
    of_item(300, "<f8")[:] = summed(weight * np.where(admitted, _values(tables), 0) ** 2)  # `weighted_squares`
    of_item(308, "<f8")[:] = summed(weight**2)  # `squared_weights`
    # With an endless `half_life`, the recent sums are the whole ones, until a rating or a review has them made again.
    of_item(316, "<f8")[:], of_item(324, "<f8")[:] = of_item(32, "<f8"), of_item(24, "<f8")
    of_item(340, "<f8")[:] = np.inf
    of_item(88, "<i8")[:] += of_item(96, "<i4") > 0  # A new `version` takes the new scores to subscribers.

    case, is_flagged = of_item(140, "<i4"), of_item(257, "u1") != 0
    after_row, ending = np.append(of_case(36, "<i4"), -1)[case], np.append(of_case(93, "u1"), 0)[case]
    of_item(352, "<i4")[:] = undecided_after = np.where(is_flagged, after_row, of_item(148, "<i4"))
    of_item(348, "<i4")[:] = summed(counts & (hold != 0) & (ruling == 0) & (rows > undecided_after[item]))
    marks[(ruling == _RELEASE) & (ending[item] == _DISMISSED) & (rows > after_row[item])] |= _DISMISSED_MARK


def _values(tables: RawTables) -> np.ndarray:
    scores = column(tables, "ledger", _RATING, 0, "<u8")
    levels = (scores & ((1 << _LEVEL_BITS) - 1)).astype(np.int64)
    values, irregular = LEVELS.take(levels, mode="clip"), levels == (1 << _LEVEL_BITS) - 1
    values[irregular] = column(tables, "irregular", _IRREGULAR, 0, "<f8")[scores[irregular] >> _LEVEL_BITS]
    return values
