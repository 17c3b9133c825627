"""What a review works on: an item's ratings in time order, patterns to look for, and what was found."""

from typing import NamedTuple

import numpy as np

from truestar.kernel.compiled import inlined
from truestar.kernel.table import Record
from truestar.tables.records import BINS, CROWDS

SHAPES, LEVELS = 3, 6
ORDINARY = SHAPES * LEVELS
OPINIONS = ORDINARY + 2
"""See opinion.py."""

# One standing rating, as a review sees it. An item's entries are in time order.
ENTRY = np.dtype(
    [
        ("time", "f8"),
        ("tick", "f8"),  # ratings that the site had taken by then
        ("trust", "f4"),
        ("row", "i4"),
        ("arrival", "i4"),
        ("crowds", "u2"),
        ("bin", "i1"),
        ("purchase", "i1"),  # 0 if it does not say
        ("was_held", "?"),
        ("pardoned", "?"),
        ("lockstep", "?"),
        ("in_ring", "?"),
        ("hold", "i1"),  # the review's verdict, as is the next
        ("watched", "?"),
    ],
    align=True,
)
# What a review knows besides its entries.
SETTING = np.dtype(
    [
        ("crowd_shares", "f8", CROWDS),
        ("values", "f8", BINS),  # the site's share of ratings in each bin
        ("opinions", "f8", (OPINIONS, BINS)),  # see opinion.py, as for the next
        ("opinion_odds", "f8", OPINIONS),
        ("resolution", "f8"),  # seconds that the times are rounded to
        ("undated", "i8"),  # entries with no time. They come first, in an order that means nothing.
        ("launch_end", "f8"),
        ("closed_through", "i8"),  # holds up to this ledger row belong to cases that are over
        ("older", "f8"),  # the item's ratings that are not among the entries
        ("chances", "f8"),  # nats taken off the evidence, for the places where a run could have been found
        ("bar", "f8"),  # the evidence at which ratings are held
        ("hindsight", "?"),
    ]
)


class Pattern(NamedTuple):
    """A campaign's accounts, and the one or two bins that it uses."""

    crowd: int
    first_bin: int  # an end of the scale
    second_bin: int  # the same, the next one in, or the other end


class Run(NamedTuple):
    pattern: Pattern
    first: int
    last: int


class Finding(NamedTuple):
    run: Run
    evidence: float  # nats
    added_first: int  # the likeliest number of ratings added in each of the pattern's bins
    added_second: int
    # For its description.
    matching: int
    among: int
    usual_share: float
    usual_crowd: float
    usual_count: float  # 0 if unknown


@inlined
def no_finding() -> Finding:
    return Finding(Run(Pattern(0, 0, 0), 0, 0), 0.0, 0, 0, 0, 0, 0.0, 0.0, 0.0)


@inlined
def in_crowd(entry: Record, crowd: int) -> bool:
    return entry.crowds >> crowd & 1 == 1


@inlined
def has_value(entry: Record, pattern: Pattern) -> bool:
    return (entry.bin == pattern.first_bin) | (entry.bin == pattern.second_bin)


@inlined
def matches(entry: Record, pattern: Pattern) -> bool:
    return in_crowd(entry, pattern.crowd) & has_value(entry, pattern) & (not entry.pardoned)


@inlined
def is_polarised(pattern: Pattern) -> bool:
    return abs(pattern.first_bin - pattern.second_bin) == BINS - 1
