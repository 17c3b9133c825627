"""User2Vec: vectors that lie close together for accounts that praise the same things, or each other.

Sim, "A robust recommendation system against review quality manipulation", KAIST, 2017, algorithm 1.
"""

import math
from typing import NamedTuple

import numpy as np

from truestar.events.log import TOP_VOTE, Log, Votes
from truestar.kernel.compiled import lean
from truestar.kernel.grouping import group, renumber
from truestar.methods.graph import review_codes

# The thesis names skip-gram without its constants: these are word2vec's usual ones.
NEGATIVES = 5
NOISE_POWER = 0.75
LEARNING_RATE = 0.025

DRAWS_PER_TOP_VOTE = 10
"""Enough for every supporter to be drawn, and for a ring's vectors to meet."""
FEWEST_SAMPLES, MOST_SAMPLES = 20_000, 2_000_000
"""Draws per sampler: a small log still trains, and a huge one takes seconds."""
CHUNK = 1 << 16
"""Pairs whose noise is drawn at once, to bound memory."""


class _Model(NamedTuple):
    own: np.ndarray  # float32, a row per user: the embedding
    context: np.ndarray
    step: np.ndarray  # scratch: the pending change of one own vector


def embed(log: Log, *, dimensions: int = 32, samples: int | None = None, seed: int = 0) -> np.ndarray:
    """A unit vector per user of a settled log; zeros for a user who is in no sampled pair.

    Each of the three samplers draws `samples` pairs: by default, ten for every top vote.
    """
    rng = np.random.default_rng(seed)
    if samples is None:
        top_votes = np.count_nonzero(log.votes.value == TOP_VOTE)
        samples = int(np.clip(DRAWS_PER_TOP_VOTE * top_votes, FEWEST_SAMPLES, MOST_SAMPLES))
    pairs = sample_pairs(log, samples, rng)
    vectors = np.zeros((len(log.users), dimensions), np.float32)
    if len(pairs):
        words, users = renumber(pairs[rng.permutation(len(pairs))].ravel(), len(log.users))
        learned = _skip_gram(words.reshape(-1, 2), dimensions, rng)
        vectors[users] = learned / np.linalg.norm(learned, axis=1, keepdims=True)
    return vectors


def cosines(vectors: np.ndarray, votes: Votes) -> np.ndarray:
    """For each vote, the cosine between its voter and the review's author, from the vectors of `embed`."""
    result = np.empty(len(votes.voter), np.float32)
    _row_products(vectors, votes.voter, votes.author, result)
    return result


def sample_pairs(log: Log, samples: int, rng: np.random.Generator) -> np.ndarray:
    """Rows of two users: enthusiasts of one item, then supporters of one review, then author and supporter."""
    praise = log.ratings.take(log.ratings.value == log.scale.high)
    support = log.votes.take(log.votes.value == TOP_VOTE)
    enthusiasts = praise.user[_two_of_a_group(renumber(praise.item, len(log.items))[0], samples, rng)]
    supporters = support.voter[_two_of_a_group(review_codes(support.author, support.item)[0], samples, rng)]
    drawn = rng.integers(len(support.voter), size=samples if len(support.voter) else 0)
    return np.concatenate([enthusiasts, supporters, np.column_stack([support.author[drawn], support.voter[drawn]])])


def _two_of_a_group(keys: np.ndarray, samples: int, rng: np.random.Generator) -> np.ndarray:
    """Pairs of different rows with one key. Drawing the first row evenly draws its group in proportion to size."""
    sizes = np.bincount(keys)
    rows, bounds = group(np.where(sizes[keys] >= 2, keys, -1), len(sizes))
    first = rng.integers(len(rows), size=samples if len(rows) else 0)
    key = keys[rows[first]]
    second = bounds[key] + (first - bounds[key] + rng.integers(1, sizes[key])) % sizes[key]
    return np.column_stack([rows[first], rows[second]])


def _skip_gram(pairs: np.ndarray, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """One pass with negative sampling, at a rate that falls evenly to nothing."""
    frequency = np.bincount(pairs.ravel())
    noise = np.repeat(np.arange(len(frequency), dtype=np.int32), np.rint(frequency**NOISE_POWER).astype(np.int64))
    own = (rng.random((len(frequency), dimensions), np.float32) - 0.5) / dimensions
    model = _Model(own, np.zeros_like(own), np.zeros(dimensions, np.float32))
    for start in range(0, len(pairs), CHUNK):
        chunk = pairs[start : start + CHUNK]
        rates = LEARNING_RATE * (1 - np.arange(start, start + len(chunk)) / len(pairs))
        _train(model, chunk, noise[rng.integers(len(noise), size=(len(chunk), 2, NEGATIVES))], rates)
    return model.own


@lean
def _train(model: _Model, pairs: np.ndarray, strangers: np.ndarray, rates: np.ndarray) -> None:
    for row in range(len(pairs)):
        for side in range(2):
            own, partner = model.own[pairs[row, side]], pairs[row, 1 - side]
            _learn(own, model.context[partner], 1.0, rates[row], model.step)
            for stranger in strangers[row, side]:
                if stranger != partner:
                    _learn(own, model.context[stranger], 0.0, rates[row], model.step)
            for k in range(len(own)):
                own[k] += model.step[k]
                model.step[k] = 0


@lean
def _learn(own: np.ndarray, context: np.ndarray, label: float, rate: float, step: np.ndarray) -> None:
    pull = np.float32(rate * (label - 1 / (1 + math.exp(-_dot(own, context)))))
    for k in range(len(own)):
        step[k] += pull * context[k]
    for k in range(len(own)):
        context[k] += pull * own[k]


@lean
def _dot(first: np.ndarray, second: np.ndarray) -> np.float32:
    total = np.float32(0)
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@lean
def _row_products(vectors: np.ndarray, first: np.ndarray, second: np.ndarray, result: np.ndarray) -> None:
    for row in range(len(result)):
        result[row] = _dot(vectors[first[row]], vectors[second[row]])
