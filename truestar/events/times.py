"""The contract's times: epoch seconds, epoch milliseconds or ISO 8601."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np

EARLIEST = -62_135_596_800.0  # the start of the year 1
LATEST = 253_402_300_800.0  # the end of the year 9999, not included
MILLISECONDS_FROM = 1e11  # as seconds this is the year 5138, as milliseconds 1973

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_BASIC_DATE_LENGTH = len("20240131")


def from_epoch(numbers: np.ndarray) -> np.ndarray:
    """Seconds from numbers that are each seconds or milliseconds."""
    large = (numbers >= MILLISECONDS_FROM) | (numbers <= -MILLISECONDS_FROM)
    return np.where(large, numbers / 1000, numbers) if large.any() else numbers


def on_calendar(seconds: np.ndarray) -> np.ndarray:
    """Which times lie in the years 1 to 9999. NaN does not."""
    return (seconds >= EARLIEST) & (seconds < LATEST)


def from_text(text: str) -> float:
    """Seconds from ISO 8601, which is UTC unless it names an offset, or from a quoted epoch number. Else NaN.

    >>> from_text("1970-01-02T01:00:00+01:00"), from_text("1700000000000"), from_text("soon")
    (86400.0, 1700000000.0, nan)
    """
    try:
        if text.replace(".", "", 1).isdigit() and len(text) != _BASIC_DATE_LENGTH:
            number = float(text)
            return number / 1000 if number >= MILLISECONDS_FROM else number
        moment = datetime.fromisoformat(text.upper())
    except ValueError:
        return math.nan
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def to_text(seconds: float) -> str:
    """ISO 8601, to the microsecond."""
    return (_EPOCH + timedelta(seconds=seconds)).isoformat()
