"""What a review works on: an item's ratings in time order, patterns to look for, and what was found."""

from typing import NamedTuple

import numpy as np

from truestar.kernel.compiled import inlined
from truestar.kernel.table import Record
from truestar.methods.guard.crowds import depth_of
from truestar.tables.records import CROWDS

# One standing rating, as a review sees it. An item's entries are in time order.
ENTRY = np.dtype(
    [
        ("time", "f8"),
        ("tick", "f8"),  # ratings that the site had taken by then
        ("trust", "f4"),
        ("weight", "f4"),
        ("row", "i4"),
        ("arrival", "i4"),
        ("bin", "i1"),
        ("crowds", "u1"),
        ("was_held", "?"),
        ("pardoned", "?"),
        ("lockstep", "?"),
        ("hold", "i1"),  # the review's verdict
    ],
    align=True,
)
# What a review knows of the site.
SETTING = np.dtype(
    [
        ("crowd_shares", "f8", CROWDS),
        ("dispersion", "f8"),
        ("resolution", "f8"),
        ("chances", "f8"),
        ("timed", "?"),
        ("hindsight", "?"),
    ]
)


class Pattern(NamedTuple):
    crowd: int
    direction: int
    reach: int


class Finding(NamedTuple):
    pattern: Pattern
    first: int
    last: int
    matching: int
    among: int
    usual_share: float
    usual_crowd: float
    pace: float
    values: float
    rate: float
    crowd: float
    excess: float
    shift: float
    was_held: int


@inlined
def no_finding() -> Finding:
    return Finding(Pattern(0, 0, 0), 0, 0, 0, 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0)


@inlined
def in_crowd(entry: Record, crowd: int) -> bool:
    return entry.crowds >> crowd & 1 == 1


@inlined
def has_value(entry: Record, pattern: Pattern) -> bool:
    return depth_of(entry.bin, pattern.direction) < pattern.reach


@inlined
def matches(entry: Record, pattern: Pattern) -> bool:
    return in_crowd(entry, pattern.crowd) & has_value(entry, pattern) & (not entry.pardoned)
