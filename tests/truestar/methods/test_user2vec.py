from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests.truestar.methods.guard.whole_graph.sites import Site
from tests.truestar.methods.logs import log_of
from truestar.events.log import Votes
from truestar.methods import user2vec


def test_the_three_samplers_draw_as_the_algorithm_says():
    top = {"x": "abc", "y": "de", "z": "f"}
    rows = [(user, item, 5, 1) for item, users in top.items() for user in users] + [("g", "x", 4, 1)]
    votes = [("b", "a", "x", 5, 1), ("d", "a", "x", 5, 1), ("e", "a", "x", 4, 1), ("g", "f", "z", 5, 1)]
    log = log_of(rows, votes)
    drawn = np.array(log.users)[user2vec.sample_pairs(log, 20_000, np.random.default_rng(0))]
    expected = [
        dict.fromkeys(["ab", "ba", "ac", "ca", "bc", "cb"], 0.1) | {"de": 0.2, "ed": 0.2},
        {"bd": 0.5, "db": 0.5},
        dict.fromkeys(["ab", "ad", "fg"], 1 / 3),
    ]
    for part, chances in zip(np.split(drawn, 3), expected, strict=True):
        shares = {pair: count / len(part) for pair, count in Counter(map("".join, part)).items()}
        assert shares == pytest.approx(chances, abs=0.012)


def test_training_is_gradient_ascent_on_the_negative_sampling_objective():
    rng = np.random.default_rng(0)
    own, context = rng.normal(0, 0.5, (2, 6, 4)).astype(np.float32)
    pairs, strangers = rng.integers(6, size=(50, 2), dtype=np.int32), rng.integers(6, size=(50, 2, 3), dtype=np.int32)
    model = user2vec._Model(own.copy(), context.copy(), np.zeros(4, np.float32))
    user2vec._train(model, pairs, strangers, np.full(50, 0.1))
    for pair, noise in zip(pairs, strangers, strict=True):
        for (user, partner), others in zip((pair, pair[::-1]), noise, strict=True):
            before = own[user].copy()
            for other in [partner, *others[others != partner]]:
                error = (other == partner) - 1 / (1 + np.exp(-before @ context[other]))
                own[user] += 0.1 * error * context[other]
                context[other] += 0.1 * error * before
    np.testing.assert_allclose([model.own, model.context], [own, context], atol=1e-5)


def test_a_ring_lies_together_and_apart_from_the_rest():
    site = Site()
    site.read_reviews()
    crew, silent = site.accounts(10), site.accounts(1)
    site.rate(crew, [0], [5], work=True)
    site.vote(crew, site.work, 5)
    vectors = user2vec.embed(site.log)
    assert vectors.shape == (811, 32)
    assert user2vec.cosines(vectors, site.log.votes)[site.vote_work].min() > 0.95
    assert np.median(vectors[site.regulars] @ vectors[crew[0]]) < 0.8
    assert not vectors[silent].any()
    np.testing.assert_array_equal(vectors, user2vec.embed(site.log))
    assert not np.array_equal(vectors, user2vec.embed(site.log, seed=1))


def test_a_log_with_no_praise_has_no_vectors():
    log = replace(log_of([("a", "x", 3, 1), ("b", "x", 5, 2)]), votes=Votes.none())
    assert not user2vec.embed(log).any()
