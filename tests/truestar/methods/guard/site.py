"""A generated review site, and the pieces that campaigns are built from."""

import numpy as np
import polars as pl

from truestar.events.log import DAY, Log, Ratings
from truestar.scale import FIVE_STARS

START = 1_600_000_000.0
ROW = np.dtype([("user", "i4"), ("item", "i4"), ("value", "f8"), ("time", "f8"), ("fake", "?")])


def rows(user, item, value, time, fake=True):
    columns = np.broadcast_arrays(user, item, value, time, fake)
    return np.rec.fromarrays([column.ravel() for column in columns], dtype=ROW).view(np.ndarray)


class Site:
    """Three years of 120 items. A quarter of the ratings come from accounts that rate once."""

    def __init__(self, seed=0, items=120, each=110, regulars=700):
        self.rng = rng = np.random.default_rng(seed)
        self.end, self.middle, self.regulars, self.next_user = START + 1095 * DAY, START + 700 * DAY, regulars, regulars
        self.quality = np.append(np.full(10, 3.5), rng.normal(3.6, 0.5, items - 10))
        item = np.arange(items).repeat(each)
        user = (regulars * rng.random(len(item)) ** 1.6).astype(int)
        once = rng.random(len(item)) < 0.25
        user[once] = self.accounts(once.sum())
        honest = rows(user, item, self.opinions(item), rng.uniform(START, self.end, len(item)).round(), False)
        self.honest = honest[np.unique(honest[["user", "item"]], return_index=True)[1]]

    def opinions(self, items):
        return np.clip(np.round(self.quality[items] + self.rng.normal(0, 0.9, len(items))), 1, 5)

    def accounts(self, count):
        self.next_user += count
        return np.arange(self.next_user - count, self.next_user)

    def times(self, count, days, start=None):
        return np.sort((self.middle if start is None else start) + self.rng.uniform(0, days * DAY, count)).round()

    def throwaways(self, item, values, days, start=None):
        return rows(self.accounts(len(values)), item, values, self.times(len(values), days, start))

    def regular_accounts(self, item, values, days):
        free = np.setdiff1d(np.arange(self.regulars), self.honest["user"][self.honest["item"] == item])
        return rows(self.rng.choice(free, len(values), replace=False), item, values, self.times(len(values), days))

    def cover(self, users, each, times):
        """Honest-looking ratings of items that no test attacks."""
        items = np.concatenate([self.rng.choice(np.arange(10, len(self.quality)), each, replace=False) for _ in users])
        return rows(np.repeat(users, each), items, self.opinions(items), times)

    def table(self, *parts):
        table = np.concatenate([self.honest, *parts])
        return table[np.argsort(table["time"], kind="stable")]

    def log(self, *parts):
        return log_of(self.table(*parts))


def log_of(table, scale=FIVE_STARS):
    users, items = (pl.Series([f"{name[0]}{k}" for k in range(table[name].max() + 1)]) for name in ("user", "item"))
    return Log(users, items, Ratings(*(table[name].copy() for name in Ratings._fields)), scale)
