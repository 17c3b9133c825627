import math

import numpy as np
import pytest

from tests.truestar.methods.logs import log_of, random_rows, random_votes, tuned
from truestar.lab.papers.data import ciaodvd
from truestar.lab.vote_attack import attack_votes
from truestar.methods import estimate
from truestar.methods.user2vec import embed
from truestar.settings import Settings

SMALL = log_of(
    [("ann", "x", 5, 1), ("bo", "x", 1, 2)],
    [("cy", "ann", "x", 4, 3), ("di", "ann", "x", 3, 4), ("cy", "nobody", "x", 0, 5)],
)


def test_naive_quality_is_the_mean_vote_and_weighs_the_rating():
    found = estimate("review-quality", SMALL, tuned("review_quality", robust=False))
    assert found.quality.tolist() == [3.5, 2.5]
    assert found.reputation[0] == pytest.approx((3.5 * 5 + 2.5 * 1) / 6)


def test_amplification_multiplies_the_weight_for_each_point():
    weight = estimate("review-quality", SMALL, tuned("review_quality", robust=False, amplification=10)).weight
    assert weight[0] / weight[1] == pytest.approx(10)


def test_robust_quality_matches_equations_5_1_and_5_2():
    rows = random_rows()
    log = log_of(rows, random_votes(rows)).settled()
    vectors, expected = embed(log), []
    for author, item in zip(log.ratings.user, log.ratings.item, strict=True):
        total, weight = 2.5, 1.0
        for voter, _, _, vote, _ in zip(
            *log.votes.take((log.votes.author == author) & (log.votes.item == item)), strict=True
        ):
            cosine = float(vectors[voter] @ vectors[author])
            trust = math.exp(-10 * (cosine - 0.3)) if cosine >= 0.3 else 1
            total, weight = total + trust * vote, weight + trust
        expected.append(total / weight)
    found = estimate("review-quality", log, tuned("review_quality", similarity=0.3, steepness=10))
    assert found.quality == pytest.approx(expected, abs=1e-4)
    assert 0 < np.mean(found.vote_weight < 1) < 1


def test_a_vote_ring_on_ciaodvd_gains_nothing(data):
    ring = attack_votes(ciaodvd(data, Settings()))
    naive, robust = (
        estimate("review-quality", ring.log, tuned("review_quality", robust=on)).quality for on in (False, True)
    )
    assert (naive[ring.fake_review].mean(), robust[ring.fake_review].mean()) == pytest.approx((5.0, 2.5), abs=0.05)
    assert (naive[~ring.fake_rating].mean(), robust[~ring.fake_rating].mean()) == pytest.approx((3.54, 3.45), abs=0.07)
