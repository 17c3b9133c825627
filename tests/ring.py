"""A shop with a ring of 25 accounts, which push six of its items and vote for each other's reviews."""

import functools

import numpy as np
import polars as pl

from truestar.marketplace import generate

CREW = [f"crew{k}" for k in range(24)] + ["<b>crew</b>"]
START = 1_734_000_000


@functools.cache
def honest_log():
    return generate(6_000, attacked=False, votes=0).log


@functools.cache
def targets(skip=0):
    """Six of the worst items."""
    log = honest_log()
    ratings = pl.DataFrame({"item": log.items.gather(log.ratings.item), "rating": log.ratings.value})
    return ratings.group_by("item").mean().sort("rating", "item")["item"][skip : skip + 6].to_list()


def ring_ratings(crew=CREW, skip=0, start=START):
    times = np.random.default_rng(0).integers(0, 36 * 3600, (6, len(crew))).tolist()
    ratings = [
        {"user": user, "item": item, "rating": 5, "time": start + 86_400 * k + time}
        for k, item in enumerate(targets(skip))
        for user, time in zip(crew, times[k], strict=True)
    ]
    return sorted(ratings, key=lambda rating: rating["time"])


def ring_votes():
    """Three fellows vote for each of the first four members' reviews of one target."""
    about = {"item": targets()[0], "helpfulness": 5, "time": START + 10**6}
    return [about | {"voter": voter, "author": author} for author in CREW[:4] for voter in CREW[4:7]]
