"""Changing a rating in the ledger, with every sum that depends on it."""

import math

import numpy as np

from truestar.compiled import inlined, part
from truestar.engine.index import find
from truestar.engine.records import BANNED_MARK, VOID_MARK, Ruling
from truestar.engine.rules import Mode, Rules, bin_of
from truestar.engine.scores import value_of
from truestar.engine.shard import Book
from truestar.engine.table import Record, append, edit
from truestar.events.batch import NONE

PRIOR_QUALITY = 2.5
"""A review starts in the middle of the vote scale, as if one vote had put it there (Sim 2017)."""

_NO_WEIGHT = 1e-9


@inlined
def stands(rating: Record) -> bool:
    return not rating.marks & VOID_MARK


@inlined
def is_held(rating: Record) -> bool:
    if rating.marks & BANNED_MARK:
        return True
    return rating.hold != 0 if rating.ruling == Ruling.NONE else rating.ruling != Ruling.RELEASE


@inlined
def quality_of(book: Book, rating: Record) -> float:
    row = find(book.review_index, rating.user, rating.item) if book.reviews.size[0] else NONE
    if row == NONE:
        return PRIOR_QUALITY
    return (PRIOR_QUALITY + book.reviews.at[row].total) / (1 + book.reviews.at[row].weight)


@inlined
def _count_by_account(book: Book, rater: Record, ratings: int) -> None:
    site, guard = edit(book.site, 0), book.rules.guard[0]
    site.thin_ratings += ratings * (rater.activity <= guard.thin_ratings)
    site.unproven_ratings += ratings * (rater.standing < guard.full_trust)


@inlined
def tally(book: Book, rating: Record, sign: int) -> None:
    """Add a standing rating to the sums, or with sign -1 take it out."""
    item, site, rater = edit(book.items, rating.item), edit(book.site, 0), edit(book.raters, rating.user)
    value = value_of(book.irregular, rating)
    item.ratings += sign
    item.total += sign * value
    item.histogram[bin_of(book.rules, value)] += sign
    if is_held(rating):
        item.held += sign
    else:
        item.admitted_total += sign * value
        item.weight += sign * rating.weight
        item.weighted_total += sign * rating.weight * value
    rater.ratings += sign
    site.ratings += sign
    _count_by_account(book, rater, sign)
    # The site's figures ignore moderators, so that undoing an action restores every score.
    if rating.hold == 0:
        site.admitted += sign
        site.total += sign * value
    else:
        rater.holds += sign


@inlined
def rescore(rules: Rules, item: Record, time: float) -> None:
    item.version += 1
    item.time = time
    admitted = item.ratings - item.held
    if item.ratings == 0:
        item.reputation = math.nan
        return
    if rules.mode == Mode.GUARD:
        prior_weight = rules.guard[0].prior_weight + _NO_WEIGHT
        score = (item.weighted_total + prior_weight * item.prior) / (item.weight + prior_weight)
    elif admitted == 0:
        score = item.prior
    elif item.weight > _NO_WEIGHT:
        score = item.weighted_total / item.weight
    else:
        score = item.admitted_total / admitted
    item.reputation = min(rules.high, max(rules.low, score))


@inlined
def site_mean(book: Book) -> float:
    site = book.site.at[0]
    return site.total / site.admitted if site.admitted else (book.rules.low + book.rules.high) / 2


@inlined
def announce(book: Book, row: int, time: float) -> None:
    """Queue a decision with the rating's present status."""
    rating, decision = book.ledger.at[row], book.decisions.at[append(book.decisions)]
    item = book.items.at[rating.item]
    item.version += 1
    decision.row, decision.time, decision.version = row, time, item.version
    decision.hold, decision.ruling, decision.marks = rating.hold, rating.ruling, rating.marks


@part
def restate(book: Book, row: int, hold: int, ruling: int, marks: int, time: float) -> None:
    """Change what is said of a standing rating, announcing it if that holds or releases it."""
    rating = book.ledger.at[row]
    if not stands(rating) or (rating.hold == hold and rating.ruling == ruling and rating.marks == marks):
        return
    was_held = is_held(edit(book.ledger, row))
    tally(book, rating, -1)
    rating.hold, rating.ruling, rating.marks = hold, ruling, marks
    tally(book, rating, 1)
    if is_held(rating) != was_held:
        announce(book, row, time)
        rescore(book.rules, book.items.at[rating.item], time)


@inlined
def reweigh(book: Book, row: int, weight: float) -> None:
    """Change a standing rating's weight. The caller rescores the item."""
    rating = book.ledger.at[row]
    before = np.float64(rating.weight)
    rating.weight = weight
    if rating.weight != before:
        item = edit(book.items, edit(book.ledger, row).item)
        if not is_held(rating):
            item.weight += rating.weight - before
            item.weighted_total += (rating.weight - before) * value_of(book.irregular, rating)


@inlined
def hear_of(book: Book, event: Record) -> None:
    """Copy what the user step said of an account."""
    rater = edit(book.raters, event.user)
    _count_by_account(book, rater, -rater.ratings)
    rater.activity, rater.since, rater.in_ring = event.activity, event.since, event.extra != 0
    rater.standing, rater.trust = event.standing, event.trust
    _count_by_account(book, rater, rater.ratings)
