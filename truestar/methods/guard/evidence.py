"""The evidence against one run of an item's ratings: its values, its rate and its crowd."""

import math

import numpy as np

from truestar.events.log import DAY
from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record
from truestar.methods.guard.chance import rate_surprise, share_surprise
from truestar.methods.guard.crowds import ANYONE, RETURNING, SITE_STRENGTH, depth_of, site_share
from truestar.methods.guard.runs import Finding, Pattern, has_value, in_crowd, matches, no_finding
from truestar.tables.records import BINS

_NEIGHBOURS = 8
"""A run among this many equally quick or thin neighbours is only part of a wider rush."""
_LEAST_NEIGHBOURS = 3
_BUSY_SLACK, _QUIET_SLACK = 5.0, 1.5
"""The rate is measured against the site's traffic, but kept within these factors of what the calendar says."""
_CROWD_STRENGTH = 10.0
_MOST_CROWD_ODDS = 2.5
"""A crowd may be this much more given to some values. More would let attackers teach the site their habits."""
_LAUNCH_SHARE = 0.3
"""Share of the rate evidence that counts at an item's launch, when a rush is to be expected."""


@inlined
def _odds(share: float) -> float:
    return share / (1 - share)


@part
def _baseline(
    guard: Record, site: Record, setting: Record, entries: np.ndarray, pattern: Pattern, first: int, last: int
) -> tuple[float, float, float]:
    """The usual share of the pattern's values, the ratings' worth behind it, and the usual depth.

    It comes from unheld ratings around the run, and from those within it that are not the crowd's.
    """
    crowd, direction, reach = pattern
    on_site = site_share(site, ANYONE, direction, reach)
    known, hits, from_crowd, depth = SITE_STRENGTH, SITE_STRENGTH * on_site, 0.0, 0.0
    for nearer in range(1, BINS):
        depth += SITE_STRENGTH * (1 - site_share(site, ANYONE, direction, nearer))
    later = later_hits = 0.0
    for k in range(max(0, first - int(guard.memory)), min(len(entries), last + 1 + int(guard.memory))):
        entry = entries[k]
        if entry.was_held or (first <= k <= last and in_crowd(entry, crowd)):
            continue
        # A dismissal says that those ratings are honest, not that different ones are suspect.
        if entry.pardoned and not has_value(entry, pattern):
            continue
        # A crowd has no more say in its own baseline than it has on the site.
        weight = entry.weight * (setting.crowd_shares[crowd] if in_crowd(entry, crowd) else 1.0)
        known += weight
        hits += weight * has_value(entry, pattern)
        from_crowd += weight * in_crowd(entry, crowd)
        depth += weight * depth_of(entry.bin, direction)
        if k >= first:
            later += weight
            later_hits += weight * has_value(entry, pattern)
    # If other raters said the same meanwhile, or go on saying it, the change is real.
    share = max(hits / known, (later_hits + _CROWD_STRENGTH * hits / known) / (later + _CROWD_STRENGTH))
    leaning = min(_MOST_CROWD_ODDS, max(1.0, _odds(site_share(site, crowd, direction, reach)) / _odds(on_site)))
    odds = _odds(share) * leaning ** (1 - from_crowd / known)
    return odds / (1 + odds), known, depth / known


@inlined
def _tempered(guard: Record, nats: float) -> float:
    return guard.context_scale * math.log1p(nats / guard.context_scale)


@inlined
def _brevity(guard: Record, entries: np.ndarray, first: int, last: int) -> float:
    return min(1.0, guard.rush_days * DAY / (entries[last].time - entries[first].time + 1))


@inlined
def _elsewhere(entries: np.ndarray, first: int, last: int) -> float:
    """The share of the site's ratings during a run that went to other items."""
    return 1 - (last - first + 1) / (entries[last].tick - entries[first].tick + 1)


@inlined
def _expected_by(clock: np.ndarray, step: float, first: int, last: int, width: int) -> float:
    """Ratings expected during a run at the faster of the rates before and after it; 0 if neither is known."""
    rate = 0.0
    before, after = min(width, first), min(width, len(clock) - 1 - last)
    if before >= _LEAST_NEIGHBOURS:
        rate = before / (clock[first] - clock[first - before] + step)
    if after >= _LEAST_NEIGHBOURS:
        rate = max(rate, after / (clock[last + after] - clock[last] + step))
    return rate * (clock[last] - clock[first] + step)


@part
def _rate(
    guard: Record, setting: Record, entries: np.ndarray, first: int, last: int, width: int
) -> tuple[float, float]:
    """How many times its usual rate the run has, and the evidence in that."""
    by_calendar = _expected_by(entries["time"], setting.resolution, first, last, width)
    if not setting.timed or by_calendar == 0:
        return 1.0, 0.0
    by_traffic = _expected_by(entries["tick"], 1.0, first, last, width)
    # A site that is busy with this very run is no excuse for it.
    busy = 1 + (_BUSY_SLACK - 1) * _elsewhere(entries, first, last)
    expected = min(by_calendar * busy, max(by_calendar / _QUIET_SLACK, by_traffic))
    gaps = float(last - first)
    for k in range(first, last):
        gaps -= entries[k].pardoned
    evidence = _tempered(guard, rate_surprise(gaps, expected, guard.rate_shape))
    evidence *= _brevity(guard, entries, first, last)
    return gaps / expected, evidence * (_LAUNCH_SHARE if first < _LEAST_NEIGHBOURS else 1.0)


@part
def _usual_crowd(setting: Record, entries: np.ndarray, crowd: int, first: int, last: int, width: int) -> float:
    known, members = _LEAST_NEIGHBOURS, _LEAST_NEIGHBOURS * setting.crowd_shares[crowd]
    for start, end in ((max(0, first - width), first), (last + 1, min(len(entries), last + 1 + width))):
        for k in range(start, end):
            known += not entries[k].was_held
            members += in_crowd(entries[k], crowd) and not entries[k].was_held
    on_site, nearby = setting.crowd_shares[crowd], max(setting.crowd_shares[crowd], members / known)
    # Over a whole history, a slow campaign would set the item's share itself.
    return nearby if width == _NEIGHBOURS else math.sqrt(on_site * nearby)


@part
def examine(
    guard: Record, site: Record, setting: Record, entries: np.ndarray, pattern: Pattern, first: int, last: int
) -> Finding:
    """Weigh the run from `first` to `last`, both included."""
    matching = among = was_held = depth = 0
    for k in range(first, last + 1):
        if in_crowd(entries[k], pattern.crowd):
            among += 1
            depth += depth_of(entries[k].bin, pattern.direction)
            matching += matches(entries[k], pattern)
            was_held += entries[k].was_held
    if matching == 0:
        return no_finding()
    share, known, usual_depth = _baseline(guard, site, setting, entries, pattern, first, last)
    values = share_surprise(matching, among, share, 1 / (1 / known + setting.dispersion))

    # Any rush has streaks, so weak values must stand out from their own neighbours.
    width = len(entries) if values >= guard.strong_values else _NEIGHBOURS
    pace, rate = _rate(guard, setting, entries, first, last, width)
    usual_crowd, crowd = 1.0, 0.0
    if pattern.crowd != ANYONE:
        usual_crowd = _usual_crowd(setting, entries, pattern.crowd, first, last, width)
        crowd = _tempered(guard, share_surprise(among, last - first + 1, usual_crowd, _CROWD_STRENGTH))
    if pattern.crowd == RETURNING:
        # Old customers do come back over the months, and everyone looks idle when the site itself has been quiet.
        crowd *= _brevity(guard, entries, first, last) * _elsewhere(entries, first, last)
    excess, shift = (matching / among - share) / (1 - share), (usual_depth - depth / among) / (BINS - 1)
    return Finding(
        pattern, first, last, matching, among, share, usual_crowd, pace, values, rate, crowd, excess, shift, was_held
    )
