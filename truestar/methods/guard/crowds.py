"""The crowds that a campaign can come from, and what the site says is usual."""

from truestar.events import evidence
from truestar.events.log import DAY, NO_TIME
from truestar.kernel.compiled import inlined
from truestar.kernel.table import Record
from truestar.tables.ledger import band_of
from truestar.tables.records import BANDS, BINS, RETURNING_MARK, Cause

ANYONE, THIN, YOUNG, UNPROVEN, RETURNING, SUSPECT, FIRST_BAND = range(7)
"""In the order of their causes."""
UNVERIFIED = Cause.UNVERIFIED - 1

_HOLDS_TO_SUSPECT = 2
_LEAST_CROWD_SHARE = 0.01


@inlined
def crowds_of(guard: Record, rater: Record, rating: Record, time: float, purchase: int) -> int:
    """A bit for each crowd that a rating's account belongs to."""
    thin = rater.activity <= guard.thin_ratings
    young = time > NO_TIME and time - rater.since <= guard.young_days * DAY
    suspect = rater.in_ring or rater.holds - (rating.hold != 0) >= _HOLDS_TO_SUSPECT
    # Not by trust: conduct depends on the values given, so such a crowd would be extreme by its very choice.
    unproven, returning = rater.standing < guard.full_trust, rating.marks & RETURNING_MARK != 0
    crowds = 1 << ANYONE | thin << THIN | young << YOUNG | (rater.activity > 1) << FIRST_BAND + band_of(rater)
    crowds |= (purchase == evidence.UNVERIFIED) << UNVERIFIED
    return crowds | unproven << UNPROVEN | returning << RETURNING | suspect << SUSPECT


@inlined
def depth_of(value_bin: int, direction: int) -> int:
    """Bins between a value and the end of the scale that `direction` drives towards."""
    return BINS - 1 - value_bin if direction > 0 else value_bin


@inlined
def admitted_from(site: Record, crowd: int) -> float:
    count = 0.0
    for k in range(BINS):
        count += site.values[crowd, k]
    return count


@inlined
def _members(site: Record, crowd: int) -> float:
    if crowd >= FIRST_BAND:
        return float(site.band_ratings[crowd - FIRST_BAND])
    return float(site.thin_ratings if crowd == THIN else site.unproven_ratings)


@inlined
def crowd_share(here: Record, elsewhere: Record, crowd: int, members_here: int, ratings_here: int) -> float:
    """The share of the site's ratings that come from a crowd, from both rows of `site`."""
    if crowd >= FIRST_BAND + BANDS:
        unverified = here.purchases[1] + elsewhere.purchases[1]
        share = (unverified + 1) / (unverified + here.purchases[0] + elsewhere.purchases[0] + 2)
    elif crowd in (THIN, UNPROVEN) or crowd >= FIRST_BAND:
        # Accounts pass through these, so they go by who is in them now. The item under review has no say in that.
        members = _members(here, crowd) + _members(elsewhere, crowd) - members_here
        share = (members + 1) / (here.ratings + elsewhere.ratings - ratings_here + 1)
    else:
        everyone = admitted_from(here, ANYONE) + admitted_from(elsewhere, ANYONE)
        share = (admitted_from(here, crowd) + admitted_from(elsewhere, crowd) + BINS) / (everyone + BINS)
    return min(1 - _LEAST_CROWD_SHARE, max(_LEAST_CROWD_SHARE, share))


@inlined
def value_share(here: Record, elsewhere: Record, value_bin: int) -> float:
    """With one more rating in each bin, so that none is empty."""
    count = here.values[ANYONE, value_bin] + elsewhere.values[ANYONE, value_bin] + 1
    return count / (admitted_from(here, ANYONE) + admitted_from(elsewhere, ANYONE) + BINS)
