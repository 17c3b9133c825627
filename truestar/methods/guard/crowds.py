"""The crowds that a campaign can come from, and what the site says is usual for each."""

from truestar.events.log import DAY
from truestar.kernel.compiled import inlined
from truestar.kernel.table import Record
from truestar.tables.records import BINS, CROWDS, RETURNING_MARK

ANYONE, THIN, YOUNG, UNPROVEN, RETURNING, SUSPECT = range(CROWDS)
"""In the order of their causes."""

REACHES = 3
"""A campaign may use the end of the scale, the two bins at that end, or all from the middle on."""

SITE_STRENGTH = 3.0
"""Ratings' worth of the site's distribution in an item's baseline. Items differ widely, so it is small."""

_HOLDS_TO_SUSPECT = 2
_LEAST_CROWD_SHARE = 0.01
_EARLY_VARIANCE = 100.0
"""Keeps the dispersion near zero until some hundred ratings stand behind it."""
_MOST_DISPERSION = 0.12
"""Without a bound, noise could be used to blind the test."""


@inlined
def crowds_of(guard: Record, rater: Record, rating: Record, time: float) -> int:
    """A bit for each crowd that a rating's account belongs to."""
    thin = rater.activity <= guard.thin_ratings
    young = time - rater.since <= guard.young_days * DAY
    suspect = rater.in_ring or rater.holds - (rating.hold != 0) >= _HOLDS_TO_SUSPECT
    # Not by trust: conduct depends on the values given, so such a crowd would be extreme by its very choice.
    unproven, returning = rater.standing < guard.full_trust, rating.marks & RETURNING_MARK != 0
    crowds = 1 << ANYONE | thin << THIN | young << YOUNG
    return crowds | unproven << UNPROVEN | returning << RETURNING | suspect << SUSPECT


@inlined
def depth_of(value_bin: int, direction: int) -> int:
    """Bins between a value and the end of the scale that `direction` drives towards."""
    return BINS - 1 - value_bin if direction > 0 else value_bin


@inlined
def site_count(site: Record, crowd: int, direction: int, reach: int) -> float:
    """The crowd's admitted ratings within `reach` bins of an end, plus one for each bin so that none is empty."""
    count = 0.0
    for depth in range(reach):
        count += site.values[crowd, depth_of(depth, direction)] + 1
    return count


@inlined
def site_share(site: Record, crowd: int, direction: int, reach: int) -> float:
    return site_count(site, crowd, direction, reach) / site_count(site, crowd, direction, BINS)


@inlined
def crowd_share(site: Record, crowd: int, members_here: int, ratings_here: int) -> float:
    """The share of the site's ratings that come from a crowd."""
    if crowd in (THIN, UNPROVEN):
        # Everyone starts out so, and these go by who still is. The item under review has no say in that.
        members = site.thin_ratings if crowd == THIN else site.unproven_ratings
        share = (members - members_here + 1) / (site.ratings - ratings_here + 1)
    else:
        share = site_count(site, crowd, 1, BINS) / site_count(site, ANYONE, 1, BINS)
    return min(1.0, max(_LEAST_CROWD_SHARE, share))


@inlined
def dispersion(guard: Record, site: Record) -> float:
    """How much nearby ratings of one item agree beyond chance, on this site."""
    return guard.least_dispersion + min(_MOST_DISPERSION, max(0.0, site.covariance / (site.variance + _EARLY_VARIANCE)))
