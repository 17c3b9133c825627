"""A column of times, in whatever unit or spelling, as epoch seconds."""

import numpy as np
import polars as pl

from truestar.events.times import LATEST, MILLISECONDS_FROM, from_epoch, on_calendar
from truestar.log import DAY
from truestar.logs.dates import parse_dates

_FINER_UNITS = (("nanoseconds", 10**9, LATEST * 1e6), ("microseconds", 10**6, LATEST * 1e3))
_SPREADSHEET_EPOCH = 25_569  # the day number of 1970-01-01
_SPREADSHEET_DAYS = (20_000, 80_000)  # 1954 to 2119
_YEARS = (1000, 2200)
_COMPACT_DATES = ((1900_01_01, 2099_12_31), (1900_01_01_000000, 2099_12_31_235959))
_GROUPED = r"^[0-9]{1,3}(?:(?:,[0-9]{3}){2,}|(?:\.[0-9]{3}){2,}|(?:[\s'\u2019][0-9]{3}){2,})$"
_ORDERS = {"dmy": "dates, day first", "mdy": "dates, month first", "ymd": "dates, year first", None: "dates"}


def parse_times(cells: pl.Series, order: str | None, *, compact: bool, calendar: bool) -> tuple[pl.Series, str]:
    """Epoch seconds, null where unreadable, and the unit in words.

    Numbers count from the epoch, unless the whole column is `compact` dates such as 20240131, or is known to be of
    the `calendar` and holds years or a spreadsheet's day numbers.
    """
    if isinstance(cells.dtype, pl.Datetime | pl.Date):
        seconds, unit = _seconds(cells.dt.epoch("us")), "dates"
    else:
        cells = cells if cells.dtype.is_numeric() else cells.cast(pl.String)
        counts = _counts(cells)
        seconds, unit = _from_counts(counts, compact, calendar)
        if counts.null_count() > cells.null_count():
            microseconds, order = parse_dates(cells.set(counts.is_not_null(), None), order)
            seconds = np.where(np.isnan(seconds), _seconds(microseconds), seconds)
            if microseconds.count():
                unit = f"{unit} and {_ORDERS[order]}" if counts.count() else _ORDERS[order]
    usable = on_calendar(seconds)
    return pl.Series(seconds) if usable.all() else pl.Series(np.where(usable, seconds, np.nan), nan_to_null=True), unit


def _seconds(microseconds: pl.Series) -> np.ndarray:
    return microseconds.cast(pl.Float64).to_numpy() / 1e6


def _counts(cells: pl.Series) -> pl.Series:
    """The cells that are numbers, with a decimal comma or in groups of three digits too."""
    counts = cells.cast(pl.Float64, strict=False)
    if counts.null_count() == cells.null_count():
        return counts
    text = pl.first()
    ungrouped = pl.when(text.str.contains(_GROUPED)).then(text.str.replace_all("[^0-9]", ""))
    tidy = ungrouped.otherwise(text.str.replace(",", ".", literal=True))
    return cells.to_frame().select(tidy.cast(pl.Float64, strict=False)).to_series()


def _from_counts(counts: pl.Series, compact: bool, calendar: bool) -> tuple[np.ndarray, str]:
    numbers = counts.to_numpy()
    known = numbers[np.isfinite(numbers)]
    if not len(known):
        return numbers, "epoch seconds"
    # Judged by the middle of a sample, so that one absurd value changes nothing for the others.
    typical = np.median(known[:: len(known) // 1001 + 1])
    if compact and any(low <= typical <= high for low, high in _COMPACT_DATES):
        dates = parse_dates(counts.cast(pl.Int64, strict=False).cast(pl.String), None)[0]
        if dates.count() >= 0.9 * len(known):
            return _seconds(dates), "dates"
    if calendar and _YEARS[0] <= typical <= _YEARS[1]:
        return _seconds(parse_dates(counts.cast(pl.Int64, strict=False).cast(pl.String) + "-01-01", None)[0]), "years"
    if calendar and _SPREADSHEET_DAYS[0] <= typical <= _SPREADSHEET_DAYS[1]:
        return np.round((numbers.clip(-LATEST, LATEST) - _SPREADSHEET_EPOCH) * DAY, 3), "spreadsheet day numbers"
    for name, per_second, start in _FINER_UNITS:
        if typical >= start:
            return numbers / per_second, f"epoch {name}"
    return from_epoch(numbers), "epoch milliseconds" if typical >= MILLISECONDS_FROM else "epoch seconds"
