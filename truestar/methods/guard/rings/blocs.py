"""From a lead to a bloc: the targets that a set of accounts shares, then the accounts on those targets, in turn."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from truestar.kernel.grouping import gather
from truestar.methods.guard.rings.opinions import EXTREMES, SIDES, STANCES, Opinions, count_stances
from truestar.settings.refinement import Rings

FEWEST_HITS = 2
"""Targets that a member must share with the others: one is no lockstep."""
TARGET_EVIDENCE = 0.5
"""Nats per member that a target needs, until it pays for being picked from all the subjects."""
MEMBER_UNANIMITY = 0.6
"""Share of a member's opinions of the targets that must lean the bloc's way."""
NEARBY_ROWS = 200
"""Rows of a target read before the bloc's first and after its last."""
WINDOW_DEVIATIONS = 3.5
"""A target's window, in median deviations from the bloc's median time. Evenly spread times all lie within 2."""
WINDOW_ROWS = 8
"""Fewer times than this say too little about their spread."""
TASTE_NATS = 1.0
"""Evidence per row that shared taste supplies where a bloc is merely high or low, and not at the very end."""
MOST_CHANCE = 50.0
"""A cap on expected hits, which keeps their exponential finite."""
_IS_MILD = ~np.isin(np.arange(len(SIDES)), EXTREMES)


class Targets(NamedTuple):
    subject: np.ndarray
    stance: np.ndarray
    hits: np.ndarray  # members who take the stance
    gap: np.ndarray  # stars between them and the other raters
    share: np.ndarray  # of the outsiders' rows with that stance, the share on this subject
    rows: np.ndarray  # the members' rows that lean the bloc's way, by target and then time
    bounds: np.ndarray  # of each target's part of `rows`


class Audience(NamedTuple):
    """The rows on the targets around the time of the bloc's own."""

    rows: np.ndarray
    users: np.ndarray  # distinct
    who: np.ndarray  # per row, into `users`
    target: np.ndarray  # per row
    sides_with: np.ndarray  # per row: leans the bloc's way
    takes_stance: np.ndarray
    in_window: np.ndarray


class Bloc(NamedTuple):
    members: np.ndarray
    targets: Targets
    audience: Audience
    odds: np.ndarray  # of membership, for each of the audience's users
    hits: np.ndarray  # targets that each of them hit
    inside: np.ndarray  # which of them are members
    evidence: float  # nats against chance, less the price of picking the members and the targets


def bloc_of(graph: Opinions, members: np.ndarray, targets: Targets) -> Bloc:
    """`members` are sorted."""
    audience = _audience(graph, targets)
    odds, hits = _membership(graph, targets, audience, len(members))
    inside = members[members.searchsorted(audience.users) % len(members)] == audience.users
    price = len(targets.subject) * np.log(len(SIDES) * graph.subjects / len(targets.subject))
    price += TASTE_NATS * targets.hits[_IS_MILD[targets.stance]].sum()
    # Among the many who agree on one item, a few meet again by chance. That makes no ring of the rest.
    in_lockstep = 2 * np.count_nonzero(hits[inside] >= FEWEST_HITS) >= len(members)
    return Bloc(members, targets, audience, odds, hits, inside, in_lockstep * odds[inside].clip(0).sum() - price)


def choose_targets(graph: Opinions, members: np.ndarray, settings: Rings) -> Targets:
    """Subjects on which the members agree with each other, against the crowd, more than their activity explains."""
    rows = gather(graph.by_user, members)
    subjects, at, rated = np.unique(graph.subject[rows], return_inverse=True, return_counts=True)
    leans, stars, counted = graph.lean[rows], graph.stars[rows], graph.counted[rows]
    hits = own = count_stances(at, leans, len(subjects))
    if not counted.all():
        own = count_stances(at[counted], leans[counted], len(subjects))

    # Each subject adds one imagined row, spread by popularity, so that a stance nobody takes still has a rate.
    size = graph.by_subject.bounds[subjects + 1] - graph.by_subject.bounds[subjects]
    imagined = size[:, None] * (graph.subjects / len(graph.user))
    share = (graph.subject_stances[subjects] - own + imagined) / (graph.site_stances - own.sum(axis=0) + graph.subjects)
    expected = share * hits.sum(axis=0).clip(1)

    others = graph.crowd_size[subjects] - np.bincount(at, counted)
    other_stars = graph.crowd_stars[subjects] - np.bincount(at, stars * counted)
    apart = ((np.bincount(at, stars) / rated * others - other_stars) / (others + graph.doubt))[:, None] * SIDES
    eligible = (hits >= 2) & (hits >= settings.unanimity * rated[:, None]) & (apart >= settings.min_gap)
    evidence = np.where(eligible & (hits >= settings.min_lift * expected), _excess(hits, expected), 0)
    proven = evidence >= min(TARGET_EVIDENCE * len(members), np.log(len(SIDES) * graph.subjects))
    chosen = proven.sum(axis=1) > 0
    stance = (proven / STANCES.sum(axis=0)).argmax(axis=1)  # the narrowest that fits

    work = chosen[at] & (leans * SIDES[stance[at]] > 0)
    order = np.lexsort((rows[work], at[work]))
    bounds = np.append(0, np.cumsum(np.bincount(at[work], minlength=len(subjects))[chosen]))
    picked = np.flatnonzero(chosen), stance[chosen]
    return Targets(
        subjects[chosen], stance[chosen], hits[picked], apart[picked], share[picked], rows[work][order], bounds
    )


def _excess(seen: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Nats of evidence that a Poisson count runs above its expectation."""
    seen = np.maximum(seen, expected)
    return seen * np.log(seen / expected) - seen + expected


def _audience(graph: Opinions, targets: Targets) -> Audience:
    parts, windows = [], []
    whole = _window(np.sort(graph.time[targets.rows]))
    for subject, (start, end) in zip(targets.subject.tolist(), pairwise(targets.bounds.tolist()), strict=True):
        rows, own = graph.by_subject.of(subject), targets.rows[start:end]
        first, last = rows.searchsorted(own[0]), rows.searchsorted(own[-1])
        parts.append(rows[max(0, first - NEARBY_ROWS) : last + 1 + NEARBY_ROWS])
        windows.append(_window(graph.time[own]) if len(own) >= WINDOW_ROWS else whole)
    rows = np.concatenate(parts)
    target = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    centre, radius = np.array(windows)[target].T
    leans, stance = graph.lean[rows], targets.stance[target]
    users, who = np.unique(graph.user[rows], return_inverse=True)
    in_window = np.abs(graph.time[rows] - centre) <= radius
    return Audience(rows, users, who, target, leans * SIDES[stance] > 0, STANCES[leans + 2, stance], in_window)


def _window(times: np.ndarray) -> tuple[float, float]:
    """The centre and radius of sorted times, unmoved by a few strays."""
    centre = times[len(times) // 2]
    return centre, WINDOW_DEVIATIONS * np.sort(np.abs(times - centre))[len(times) // 2]


def _membership(graph: Opinions, targets: Targets, audience: Audience, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Log odds that each of the audience belongs to a bloc of `size` accounts, and the targets that each hit.

    A member hits each target at the bloc's turnout there. Anyone else does so by chance, in proportion to how
    often they take that stance and how often it falls on that target.
    """
    people = len(audience.users)
    turnout = targets.hits / (size + 2)
    habits = graph.user_stances[audience.users]
    chance_total = habits @ np.bincount(targets.stance, targets.share, len(SIDES))
    odds = np.minimum(0, np.log1p(-turnout).sum() + chance_total) - np.log(graph.users / size)

    hit = audience.takes_stance & audience.in_window
    who, target = audience.who[hit], audience.target[hit]
    chance = (habits[who, targets.stance[target]] * targets.share[target]).clip(max=MOST_CHANCE)
    odds += np.bincount(who, np.log(turnout / (1 - turnout))[target] - np.log(np.expm1(chance)), people)

    # Timing counts once: someone who rates everything in one sitting is inside every window or none.
    hits = np.bincount(who, minlength=people)
    odds += np.bincount(who, timing(audience)[target], people) / hits.clip(1)

    loyal = np.bincount(audience.who, audience.sides_with) >= MEMBER_UNANIMITY * np.bincount(audience.who)
    return np.where(loyal & (hits > 0), odds, -np.inf), hits


def timing(audience: Audience) -> np.ndarray:
    """Per target, nats of evidence in being inside its window: the more dissenters are outside, the more."""
    dissent = ~audience.takes_stance
    inside = np.bincount(audience.target, dissent & audience.in_window)
    return np.log((np.bincount(audience.target, dissent) + 1) / (inside + 1))
