"""Small seeded logs for the tests of methods and of the lab."""

from dataclasses import replace

import numpy as np

from truestar.events.log import DAY
from truestar.logs import log_from
from truestar.scale import FIVE_STARS
from truestar.settings import Settings, with_overrides

START = 1_500_000_000


def random_rows(seed=0, users=60, items=30, ratings=900):
    """Distinct (user, item, rating, time) in time order, with uneven activity and items of differing merit."""
    rng = np.random.default_rng(seed)
    appeal = np.outer(rng.lognormal(0, 1, users), rng.lognormal(0, 0.7, items)).ravel()
    user, item = np.divmod(rng.choice(users * items, ratings, replace=False, p=appeal / appeal.sum()), items)
    order = rng.permutation(ratings)
    values = np.rint(rng.normal(rng.uniform(2, 4.5, items)[item], 1)).clip(1, 5)
    times = START + np.sort(rng.choice(int(900 * DAY), ratings, replace=False))
    return [(f"u{user[k]}", f"i{item[k]}", float(values[k]), int(time)) for k, time in zip(order, times, strict=True)]


def random_votes(rows, seed=0, count=600):
    rng = np.random.default_rng(seed)
    voters, reviews = rng.integers(len(rows), size=(2, count))
    return [
        (rows[voter][0], *rows[review][:2], int(rng.integers(2, 6)), rows[review][3] + number + 1)
        for number, (voter, review) in enumerate(zip(voters, reviews, strict=True))
    ]


def log_of(rows, votes=None, scale=FIVE_STARS):
    def columns(names, table):
        return dict(zip(names.split(), map(list, zip(*table, strict=True)), strict=True))

    voted = columns("voter author item helpfulness time", votes) if votes else None
    return log_from(columns("user item rating time", rows), Settings(scale=scale), votes=voted, strict=True).log


def with_releases(log, released):
    return replace(log, released=np.array([released.get(item, np.nan) for item in log.items], float))


def tuned(section, **values):
    return with_overrides(Settings(), {f"{section}.{name}": value for name, value in values.items()})


def by_item(log, values):
    return dict(zip(log.items, values.tolist(), strict=True))
