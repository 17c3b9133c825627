"""A column of times, in whatever unit or spelling, as epoch seconds."""

import numpy as np
import polars as pl

from truestar.events.log import DAY
from truestar.events.times import LATEST, MILLISECONDS_FROM, from_epoch, on_calendar
from truestar.logs.dates import parse_dates

_FINER_UNITS = (("nanoseconds", 10**9, LATEST * 1e6), ("microseconds", 10**6, LATEST * 1e3))
_SPREADSHEET_EPOCH = 25_569  # the day number of 1970-01-01
_SPREADSHEET_DAYS = (20_000, 55_000)  # 1954 to 2050
_YEARS = (1000, 2200)
_NEARLY_ALL = 0.9  # of a column must fit such a range, for its numbers to be anything but epoch times
_SAMPLE = 1000
_COMPACT_DATES = ((1900_01_01, 2099_12_31), (1900_01_01_000000, 2099_12_31_235959))
_GROUPED = r"^[0-9]{1,3}(?:(?:,[0-9]{3}){2,}|(?:\.[0-9]{3}){2,}|(?:[\s'\u2019][0-9]{3}){2,})$"
_WRAPPED = r"^/?(?:new )?(?:Date|Timestamp)\((?:seconds=)?([0-9]{9,})\b.*\)/?$"  # as serializers print a date
_ORDERS = {"dmy": "dates, day first", "mdy": "dates, month first", "ymd": "dates, year first", None: "dates"}

CLOCK_ONLY = r"^[0-9]{1,2}:[0-9]{2}"
UNDATED = (
    r"(?i)^0000-00-00|\b(?:ago|today|yesterday|unknown|missing|vor|il y a|hace|fa|há|atrás|geleden|назад)\b|[前전]$"
)
"""A database's zero date, or a time told from a day that the file does not name."""


def parse_times(cells: pl.Series, order: str | None, *, epoch_only: bool, years: bool) -> tuple[pl.Series, str]:
    """Epoch seconds, null where unreadable, and the unit in words.

    Unless `epoch_only`, a column of numbers may also be dates such as 20240131, a spreadsheet's day numbers or,
    where those make sense, `years`.
    """
    if isinstance(cells.dtype, pl.Datetime | pl.Date):
        seconds, unit = _seconds(cells.dt.epoch("us")), "dates"
    else:
        cells = cells if cells.dtype.is_numeric() else cells.cast(pl.String)
        counts = time_numbers(cells)
        sample = counts.drop_nulls().gather_every(counts.count() // _SAMPLE + 1)
        dated = None if epoch_only else _as_calendar(counts, sample, years)
        seconds, unit = dated or _as_epoch(counts.to_numpy(), sample, 2 * counts.count() > cells.count())
        if counts.null_count() > cells.null_count():
            microseconds, order = parse_dates(cells.set(counts.is_not_null(), None), order)
            seconds = np.where(np.isnan(seconds), _seconds(microseconds), seconds)
            if microseconds.count():
                unit = f"{unit} and {_ORDERS[order]}" if counts.count() else _ORDERS[order]
    usable = on_calendar(seconds)
    return pl.Series(seconds) if usable.all() else pl.Series(np.where(usable, seconds, np.nan), nan_to_null=True), unit


def _seconds(microseconds: pl.Series) -> np.ndarray:
    return microseconds.cast(pl.Float64).to_numpy() / 1e6


def time_numbers(cells: pl.Series) -> pl.Series:
    """The cells that are numbers, with a decimal comma, in groups of three digits, or in a call too."""
    counts = cells.cast(pl.Float64, strict=False)
    if counts.null_count() == cells.null_count():
        return counts
    text = pl.first()
    ungrouped = pl.when(text.str.contains(_GROUPED)).then(text.str.replace_all("[^0-9]", ""))
    tidy = ungrouped.otherwise(text.str.replace(_WRAPPED, "$1").str.replace(",", ".", literal=True))
    return cells.to_frame().select(tidy.cast(pl.Float64, strict=False)).to_series()


def _as_calendar(counts: pl.Series, sample: pl.Series, years: bool) -> tuple[np.ndarray, str] | None:
    def fits(bounds: tuple[int, int]) -> bool:
        return sample.is_between(*bounds).sum() > _NEARLY_ALL * len(sample)

    def dates(ending: str) -> pl.Series:
        return parse_dates(counts.cast(pl.Int64, strict=False).cast(pl.String) + ending, None)[0]

    if any(map(fits, _COMPACT_DATES)) and (compact := dates("")).count() > _NEARLY_ALL * counts.count():
        return _seconds(compact), "dates"
    if years and fits(_YEARS):
        return _seconds(dates("-01-01")), "years"
    if fits(_SPREADSHEET_DAYS):
        days = counts.to_numpy().clip(-LATEST, LATEST) - _SPREADSHEET_EPOCH
        return np.round(days * DAY, 3), "spreadsheet day numbers"
    return None


def _as_epoch(numbers: np.ndarray, sample: pl.Series, mostly_numbers: bool) -> tuple[np.ndarray, str]:
    # Judged by the middle value, so that an absurd one changes nothing for the others.
    typical = sample.filter(sample.abs() < LATEST * 1e9).quantile(0.5, "lower") or 0
    for name, per_second, start in _FINER_UNITS:
        if mostly_numbers and typical >= start:
            return numbers / per_second, f"epoch {name}"
    return from_epoch(numbers), "epoch milliseconds" if typical >= MILLISECONDS_FROM else "epoch seconds"
