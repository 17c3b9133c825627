"""Changing a rating in the ledger, with every sum that depends on it."""

import math

import numpy as np

from truestar.kernel.compiled import inlined, part
from truestar.kernel.ids import NONE
from truestar.kernel.index import find
from truestar.kernel.table import Record, append, edit
from truestar.tables.partition import ItemTables
from truestar.tables.records import BANNED_MARK, VOID_MARK, WATCHED_MARK, Ruling
from truestar.tables.rules import Rules, bin_of
from truestar.tables.scores import first_time_of, value_of

PRIOR_QUALITY = 2.5
"""A review starts in the middle of the vote scale, as if one vote had put it there (Sim 2017)."""

NO_WEIGHT = 1e-9
"""A sum of weights below this is what rounding has left."""


@inlined
def stands(rating: Record) -> bool:
    return not rating.marks & VOID_MARK


@inlined
def is_held(rating: Record) -> bool:
    if rating.marks & BANNED_MARK:
        return True
    return rating.hold != 0 if rating.ruling == Ruling.NONE else rating.ruling != Ruling.RELEASE


def are_standing(ratings: np.ndarray) -> np.ndarray:
    return ratings["marks"] & VOID_MARK == 0


def are_held(ratings: np.ndarray) -> np.ndarray:
    """For ledger rows or decisions: a ban, else a moderator's ruling, else the automatic hold."""
    by_ruling = np.where(ratings["ruling"] == Ruling.NONE, ratings["hold"] != 0, ratings["ruling"] != Ruling.RELEASE)
    return by_ruling | (ratings["marks"] & BANNED_MARK != 0)


@inlined
def quality_of(tables: ItemTables, rating: Record) -> float:
    row = find(tables.review_index, rating.user, rating.item) if tables.reviews.size[0] else NONE
    if row == NONE:
        return PRIOR_QUALITY
    return (PRIOR_QUALITY + tables.reviews.at[row].total) / (1 + tables.reviews.at[row].weight)


@inlined
def band_of(rater: Record) -> int:
    """For an account with more than one rating: up to 3, up to 15, or more."""
    return int(rater.activity > 3) + int(rater.activity > 15)


@inlined
def _count_by_account(tables: ItemTables, rater: Record, ratings: int) -> None:
    site, rules = edit(tables.site, 0), tables.rules
    site.thin_ratings += ratings * (rater.activity <= rules.thin_ratings)
    site.unproven_ratings += ratings * (rater.standing < rules.full_trust)
    site.band_ratings[band_of(rater)] += ratings * (rater.activity > 1)


@inlined
def _add_recent(item: Record, weight: float, value: float, time: float) -> None:
    """The sums stand at the time of the latest rating in them, so their order of arrival does not matter."""
    faded = np.exp2(-abs(time - item.recent_time) / item.half_life)
    if time > item.recent_time:
        item.recent_weight *= faded
        item.recent_total *= faded
        item.recent_time, faded = time, 1.0
    item.recent_weight += faded * weight
    item.recent_total += faded * weight * value


@inlined
def _add_weight(tables: ItemTables, item: Record, rating: Record, sign: int, value: float) -> None:
    weight = sign * np.float64(rating.weight)
    item.weight += weight
    item.weighted_total += weight * value
    item.weighted_squares += weight * value * value
    item.squared_weights += sign * weight * weight
    if rating.marks & WATCHED_MARK:
        item.watched_weight += weight
        item.watched_total += weight * value
    _add_recent(item, weight, value, first_time_of(tables.irregular, rating))


@inlined
def _is_undecided(item: Record, rating: Record) -> bool:
    if rating.hold == 0 or rating.ruling != Ruling.NONE or rating.marks & BANNED_MARK:
        return False
    return rating.earlier_of_item >= item.undecided_after


@part
def recount(tables: ItemTables, item: Record) -> None:
    """Sum again what depends on a starting point that may have moved: the recent ratings, and the undecided."""
    item.recent_weight, item.recent_total, item.recent_time = 0.0, 0.0, -math.inf
    item.half_life, item.undecided, row = tables.rules.half_life, 0, item.latest_rating
    while row != NONE:
        rating = tables.ledger.at[row]
        if stands(rating):
            item.undecided += _is_undecided(item, rating)
            if not is_held(rating):
                time = first_time_of(tables.irregular, rating)
                _add_recent(item, np.float64(rating.weight), value_of(tables.irregular, rating), time)
        row = rating.earlier_of_item


@inlined
def tally(tables: ItemTables, rating: Record, sign: int) -> None:
    """Add a standing rating to the sums, or with sign -1 take it out."""
    item, site, rater = edit(tables.items, rating.item), edit(tables.site, 0), edit(tables.raters, rating.user)
    value = value_of(tables.irregular, rating)
    item.ratings += sign
    item.total += sign * value
    item.histogram[bin_of(tables.rules, value)] += sign
    if is_held(rating):
        item.held += sign
        item.undecided += sign * _is_undecided(item, rating)
    else:
        item.admitted_total += sign * value
        _add_weight(tables, item, rating, sign, value)
    rater.ratings += sign
    site.ratings += sign
    _count_by_account(tables, rater, sign)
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
    if rules.prior_weight:
        total, weight = item.weighted_total + rules.prior_weight * item.prior, item.weight + rules.prior_weight
        score = total / weight
        if item.watching:
            item.if_fake = min(
                rules.high, max(rules.low, (total - item.watched_total) / (weight - item.watched_weight))
            )
    elif admitted == 0:
        score = item.prior
    elif item.weight > NO_WEIGHT:
        score = item.weighted_total / item.weight
    else:
        score = item.admitted_total / admitted
    item.reputation = min(rules.high, max(rules.low, score))


@inlined
def site_mean(tables: ItemTables) -> float:
    here, elsewhere = tables.site.at[0], tables.site.at[1]
    admitted = here.admitted + elsewhere.admitted
    return (here.total + elsewhere.total) / admitted if admitted else (tables.rules.low + tables.rules.high) / 2


@inlined
def announce(tables: ItemTables, row: int, time: float) -> None:
    """Queue a decision with the rating's present status."""
    rating, decision = tables.ledger.at[row], tables.decisions.at[append(tables.decisions)]
    item = tables.items.at[rating.item]
    item.version += 1
    decision.row, decision.time, decision.version = row, time, item.version
    decision.hold, decision.ruling, decision.marks = rating.hold, rating.ruling, rating.marks


@part
def restate(tables: ItemTables, row: int, hold: int, ruling: int, marks: int, time: float) -> None:
    """Change what is said of a standing rating, announcing it if that holds or releases it."""
    rating = tables.ledger.at[row]
    if not stands(rating) or (rating.hold == hold and rating.ruling == ruling and rating.marks == marks):
        return
    was_held = is_held(edit(tables.ledger, row))
    tally(tables, rating, -1)
    rating.hold, rating.ruling, rating.marks = hold, ruling, marks
    tally(tables, rating, 1)
    if is_held(rating) != was_held:
        announce(tables, row, time)
        rescore(tables.rules, tables.items.at[rating.item], time)


@part
def reweigh(tables: ItemTables, row: int, weight: float) -> None:
    """Change a standing rating's weight. The caller rescores the item."""
    rating = tables.ledger.at[row]
    if np.float32(weight) == rating.weight:
        return
    item, value = edit(tables.items, edit(tables.ledger, row).item), value_of(tables.irregular, rating)
    if is_held(rating):
        rating.weight = weight
    else:
        _add_weight(tables, item, rating, -1, value)
        rating.weight = weight
        _add_weight(tables, item, rating, 1, value)


@inlined
def hear_of(tables: ItemTables, event: Record) -> None:
    """Copy what the user step said of an account."""
    rater = edit(tables.raters, event.user)
    _count_by_account(tables, rater, -rater.ratings)
    rater.activity, rater.since, rater.in_ring = event.activity, event.since, event.extra != 0
    rater.standing, rater.trust = event.standing, event.trust
    _count_by_account(tables, rater, rater.ratings)
