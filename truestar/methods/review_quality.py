"""Robust review quality (Sim 2017): a rating weighs as much as its review was found helpful, by others than allies."""

import dataclasses

import numpy as np
import polars as pl

from truestar.log import TOP_VOTE, Log
from truestar.methods.averages import means, ratio
from truestar.methods.interface import Estimate
from truestar.methods.user2vec import cosines, embed
from truestar.settings import Settings
from truestar.settings.methods import ReviewQuality


def estimate(log: Log, settings: Settings) -> Estimate:
    rules, votes = settings.review_quality, log.votes
    vote_weight = np.ones(len(votes.value))
    if rules.robust and len(votes.value):
        likeness = cosines(embed(log, dimensions=rules.dimensions, seed=settings.seed), votes)
        vote_weight = np.exp(-rules.steepness * np.maximum(0, likeness.astype(float) - rules.similarity))  # Eq. 5.2.
    quality = _quality(log, vote_weight, rules)
    weight = quality / TOP_VOTE if rules.amplification == 1 else rules.amplification ** (quality - TOP_VOTE)
    trust = means(log.ratings.user, quality / TOP_VOTE, len(log.users))
    return dataclasses.replace(Estimate.of(log, weight, trust), quality=quality, vote_weight=vote_weight)


def _quality(log: Log, vote_weight: np.ndarray, rules: ReviewQuality) -> np.ndarray:
    """The Bayesian mean of each review's votes (eq. 5.1), or their plain mean (eq. 3.1)."""
    reviews = pl.DataFrame({"author": log.ratings.user, "item": log.ratings.item}).with_row_index("review")
    voted = pl.DataFrame({"author": log.votes.author, "item": log.votes.item, "value": log.votes.value})
    voted = voted.with_columns(weight=vote_weight).join(reviews, on=["author", "item"], maintain_order="left")
    review, value, weight = (voted[name].to_numpy() for name in ("review", "value", "weight"))
    prior_weight = rules.prior_weight if rules.robust else 0.0
    total = prior_weight * rules.prior + np.bincount(review, weight * value, len(reviews))
    return np.clip(ratio(total, prior_weight + np.bincount(review, weight, len(reviews)), rules.prior), 0, TOP_VOTE)
