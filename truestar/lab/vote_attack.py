"""Fake accounts that push items and vote for each other's reviews (Sim 2017, section 4.2), and variants."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from truestar.errors import TruestarError
from truestar.events.log import TOP_VOTE, Log, Ratings, Votes
from truestar.lab.injection import joined, merge, with_accounts

KNOWN_SHARE = 0.01
"""Share of the reviewers who must have rated an item for it to be a target."""


@dataclass(frozen=True, kw_only=True)
class VoteAttack:
    """The defaults are those of the thesis's table 6.2."""

    attack_size: float = 0.01  # fake accounts, as a share of the reviewers
    filler_size: float = 0.005  # share of the items that each rates at the item's mean
    popular_size: float = 0.005  # share of the items, the best loved, that all rate at the top
    targets: int = 1
    chosen: tuple[int, ...] = ()  # the targets' item codes, in place of `targets` drawn as the thesis does
    boost: float | None = TOP_VOTE  # the vote on each other's reviews of targets; 4 stays just under the top
    bury: float | None = None  # the vote on the honest reviews of targets
    turnout: float = 1.0  # share of those votes that are cast
    cover_votes: int = 180  # random votes by each account on honest reviews


class Attacked(NamedTuple):
    """A log with an attack in it, and the truth about its rows."""

    log: Log
    targets: np.ndarray  # item codes
    fake_user: np.ndarray  # bool per user
    fake_rating: np.ndarray  # bool per rating: by a fake account, cover included
    fake_review: np.ndarray  # bool per rating: by a fake account, of a target
    fake_vote: np.ndarray  # bool per vote


def attack_votes(log: Log, attack: VoteAttack | None = None, *, seed: int = 0) -> Attacked:
    """Add an attack to a settled log, whose users and items keep their codes.

    The thesis has no clock, so fake rows take their times from random real ones: time gives nothing away.
    """
    attack, rng = attack or VoteAttack(), np.random.default_rng(seed)
    reviewers = len(np.unique(log.ratings.user))
    targets = np.array(attack.chosen) if attack.chosen else _choose_targets(log, attack.targets, reviewers, rng)
    grown, crew = with_accounts(log, max(2, round(attack.attack_size * reviewers)))
    ratings, fake_rating = merge(log.ratings, _fake_ratings(log, attack, crew, targets, rng), rng)
    on_target = np.isin(ratings.item, targets)

    parts = [_cover_votes(log.ratings, crew, attack.cover_votes, targets, rng)]
    for value, reviews in ((attack.boost, on_target & fake_rating), (attack.bury, on_target & ~fake_rating)):
        if value is not None:
            voter, review = (grid.ravel() for grid in np.meshgrid(crew, np.flatnonzero(reviews)))
            cast = (voter != ratings.user[review]) & (rng.random(len(voter)) < attack.turnout)
            parts.append(_votes_on(ratings.take(review[cast]), voter[cast], np.full(cast.sum(), float(value))))
    fake_votes = joined(*parts)
    if not log.votes.time.any():
        fake_votes.time[:] = 0
    votes, fake_vote = merge(log.votes, fake_votes, rng)
    attacked, fake_user = replace(grown, ratings=ratings, votes=votes), np.arange(len(grown.users)) >= crew[0]
    return Attacked(attacked, targets, fake_user, fake_rating, fake_rating & on_target, fake_vote)


def _item_means(log: Log) -> tuple[np.ndarray, np.ndarray]:
    counts = np.bincount(log.ratings.item, minlength=len(log.items))
    return np.bincount(log.ratings.item, log.ratings.value, len(log.items)) / np.maximum(counts, 1), counts


def _choose_targets(log: Log, wanted: int, reviewers: int, rng: np.random.Generator) -> np.ndarray:
    """Well-known items rated below the middle of the scale, or else the worst rated of the well-known."""
    means, counts = _item_means(log)
    known = np.flatnonzero(counts >= max(1, KNOWN_SHARE * reviewers))
    if not 1 <= wanted <= len(known):
        raise TruestarError(f"cannot attack {wanted} targets: {len(known)} items are rated by 1% of the reviewers")
    poor = np.count_nonzero(means[known] < log.scale.low + log.scale.span / 2)
    return rng.choice(known[np.argsort(means[known], kind="stable")][: max(poor, wanted)], wanted, replace=False)


def _fake_ratings(
    log: Log, attack: VoteAttack, crew: np.ndarray, targets: np.ndarray, rng: np.random.Generator
) -> Ratings:
    means, counts = _item_means(log)
    others = np.setdiff1d(np.flatnonzero(counts), targets)
    enthusiasts = np.bincount(log.ratings.item, log.ratings.value == log.scale.high, len(log.items))
    popular, rest = np.split(
        others[np.argsort(-enthusiasts[others], kind="stable")], [round(attack.popular_size * len(log.items))]
    )
    praised = np.concatenate([targets, popular])
    fillers = min(len(rest), round(attack.filler_size * len(log.items)))
    item = np.concatenate([np.append(praised, rng.choice(rest, fillers, replace=False)) for _ in crew])
    value = np.where(np.isin(item, praised), log.scale.high, means[item])
    user = np.repeat(crew, len(praised) + fillers)
    return Ratings(user, item.astype(np.int32), value, rng.choice(log.ratings.time, len(user)))


def _cover_votes(honest: Ratings, crew: np.ndarray, each: int, targets: np.ndarray, rng: np.random.Generator) -> Votes:
    reviews = np.flatnonzero(~np.isin(honest.item, targets))
    each = min(each, len(reviews))
    chosen = np.concatenate([rng.choice(reviews, each, replace=False) for _ in crew])
    values = rng.integers(int(TOP_VOTE) + 1, size=len(chosen)).astype(float)
    return _votes_on(honest.take(chosen), np.repeat(crew, each), values)


def _votes_on(reviews: Ratings, voter: np.ndarray, value: np.ndarray) -> Votes:
    return Votes(voter, reviews.user, reviews.item, value, reviews.time)
