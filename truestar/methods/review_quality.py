"""Robust review quality (Sim 2017): a rating weighs as much as its review was found helpful, by others than allies."""

import dataclasses

import numpy as np
import polars as pl

from truestar.events.log import TOP_VOTE, Log
from truestar.methods.averages import means, ratio
from truestar.methods.estimates import Estimate, Weighing
from truestar.methods.user2vec import cosines, embed
from truestar.settings import Settings
from truestar.settings.methods import ReviewQuality


def estimate(log: Log, settings: Settings) -> Estimate:
    quality, vote_weight = assess(log, settings)
    weight = weight_of(quality, settings.review_quality.amplification)
    trust = means(log.ratings.user, quality / TOP_VOTE, len(log.users))
    return dataclasses.replace(Estimate.of(log, weight, trust), quality=quality, vote_weight=vote_weight)


def assess(log: Log, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """The quality of each rating's review, and the weight of each vote in it."""
    rules, vote_weight = settings.review_quality, np.ones(len(log.votes.value))
    if rules.robust and len(vote_weight):
        likeness = cosines(embed(log, dimensions=rules.dimensions, seed=settings.seed), log.votes).astype(float)
        vote_weight = np.exp(-rules.steepness * np.maximum(0, likeness - rules.similarity))  # Eq. 5.2.
    return _quality(log, vote_weight, rules), vote_weight


def weight_of(quality: np.ndarray, amplification: float) -> np.ndarray:
    """From 0 to 1: in proportion to quality, or growing by a factor with each point of it."""
    return quality / TOP_VOTE if amplification == 1 else amplification ** (quality - TOP_VOTE)


def _quality(log: Log, vote_weight: np.ndarray, rules: ReviewQuality) -> np.ndarray:
    """The Bayesian mean of each review's votes (eq. 5.1), or their plain mean (eq. 3.1)."""
    reviews = pl.DataFrame({"author": log.ratings.user, "item": log.ratings.item}).with_row_index("review")
    voted = pl.DataFrame({"author": log.votes.author, "item": log.votes.item, "value": log.votes.value})
    voted = voted.with_columns(weight=vote_weight).join(reviews, on=["author", "item"], maintain_order="left")
    review, value, weight = (voted[name].to_numpy() for name in ("review", "value", "weight"))
    prior_weight = rules.prior_weight if rules.robust else 0.0
    total = prior_weight * rules.prior + np.bincount(review, weight * value, len(reviews))
    return np.clip(ratio(total, prior_weight + np.bincount(review, weight, len(reviews)), rules.prior), 0, TOP_VOTE)


METHOD = Weighing(estimate)
