"""Format 2.2 to 3.3."""

import numpy as np

from state.layout import StageName
from state.migrations import sums_of_3_3
from state.migrations.stored import Clock, RawTables, column, widen

_USER, _AUDIT, _RATING, _IRREGULAR, _VOTE = 42, 41, 35, 16, 28  # bytes in a row
_ITEM, _RATER, _REVIEW, _CASE = 259, 38, 24, 94
_DISPERSION = 280  # where two sums begin in `site` that are no longer kept
_LEVEL_BITS, _TICKS_PER_SECOND = 10, 2**22
_ERASED = 0xFF


def migrate(stage: StageName, tables: RawTables, clock: Clock) -> None:
    if stage == "users":
        _forget_authors(tables)
        widen(tables, "audit", _AUDIT, 21)  # `received`, `ticket`, `ring` and `outcome`, which are not known
        widen(tables, "users", _USER, 8)
        column(tables, "users", _USER + 8, _USER, "<i4")[:] = column(
            tables, "users", _USER + 8, 28, "<i4"
        )  # `last_ring`
    elif stage == "items":
        _bring_times_back(tables, clock)
        _forget_reviews(tables)
        widen(tables, "items", _ITEM, 106)  # no watch, ring or category
        _extend_site(tables)
        widen(tables, "irregular", _IRREGULAR, 8)
        column(tables, "irregular", 24, 16, "<f8")[:] = column(tables, "irregular", 24, 8, "<f8")  # `first_time`
        _chain_votes(tables)
        sums_of_3_3.fill_in(tables)
        for table in ("cases", "flags"):
            widen(tables, table, _CASE, 92)  # nothing shared


def _forget_authors(tables: RawTables) -> None:
    """A vote left its author's id in the voter's partition, where no erasure reached it. Nothing needs those ids."""
    unused = np.isinf(column(tables, "users", _USER, 16, "<f8"))  # `since`: no rating, vote or registration
    named = column(tables, "audit", _AUDIT, 24, "<i4")
    unused[named[named >= 0]] = False
    if unused.any():
        lengths = np.diff(column(tables, "user_bounds", 8, 0, "<i8"))
        column(tables, "user_data", 1, 0, "u1")[unused.repeat(lengths)] = _ERASED
        slots = column(tables, "user_index", 4, 0, "<u4")
        rows = slots & ((1 << len(slots).bit_length()) - 1)  # each plus 1, without its tag
        np.copyto(slots, rows, where=np.append(False, unused)[rows])


def _bring_times_back(tables: RawTables, clock: Clock) -> None:
    """A rating or a vote dated far ahead could not be edited or retracted."""
    for times in (column(tables, "irregular", _IRREGULAR, 8, "<f8"), column(tables, "votes", _VOTE, 0, "<f8")):
        times[times > clock.latest] = clock.now
    scores = column(tables, "ledger", _RATING, 0, "<u8")
    levels, irregular = scores & ((1 << _LEVEL_BITS) - 1), (1 << _LEVEL_BITS) - 1
    ahead = (levels != irregular) & ((scores >> _LEVEL_BITS) / _TICKS_PER_SECOND > clock.latest)
    if ahead.any():
        scores[ahead] = levels[ahead] | np.uint64(int(clock.now * _TICKS_PER_SECOND) << _LEVEL_BITS)


def _forget_reviews(tables: RawTables) -> None:
    """The next refinement pass judges every item by the present model."""
    column(tables, "items", _ITEM, 152, "<i4")[:] = 0  # `refined_at`
    column(tables, "items", _ITEM, 196, "<f4")[:] = 0  # `residual`, whose place `voice` takes


def _extend_site(tables: RawTables) -> None:
    """Count the ratings in each band of activity, and add the row for the other partitions' figures."""
    activity, ratings = (column(tables, "raters", _RATER, offset, "<i4") for offset in (8, 20))
    bands = np.bincount(np.searchsorted([1, 3, 15], activity), ratings, 4)[1:].astype("<i8").tobytes()
    if "site" in tables:
        own = tables["site"][:_DISPERSION] + tables["site"][_DISPERSION + 16 :] + bands + bytes(16)  # `purchases`
        tables["site"] = own + bytes(len(own))


def _chain_votes(tables: RawTables) -> None:
    """Lead from each author to their reviews that have votes, and from each review to its votes."""
    for table, width, more in (("raters", _RATER, 4), ("reviews", _REVIEW, 12), ("votes", _VOTE, 4)):
        widen(tables, table, width, more)
    author, count, latest_vote, earlier_review = (column(tables, "reviews", 36, at, "<i4") for at in (16, 24, 28, 32))
    voter, review, earlier_vote = (column(tables, "votes", 32, at, "<i4") for at in (16, 20, 28))
    _chain(author, column(tables, "raters", 42, 38, "<i4"), earlier_review)
    _chain(review, latest_vote, earlier_vote)
    counted = ~np.isnan(column(tables, "votes", 32, 8, "<f4")) & ~column(tables, "raters", 42, 37, "?")[voter]
    count[:] = np.bincount(review[counted], minlength=len(count))


def _chain(owners: np.ndarray, latest: np.ndarray, earlier: np.ndarray) -> None:
    order = np.argsort(owners, kind="stable")
    earlier[:], latest[:] = -1, -1
    follows = owners[order[1:]] == owners[order[:-1]]
    earlier[order[1:][follows]] = order[:-1][follows]
    np.maximum.at(latest, owners, np.arange(len(owners), dtype=np.int32))
