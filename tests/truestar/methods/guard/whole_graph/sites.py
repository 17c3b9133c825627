"""A seeded site of honest raters, and ways to add people to it."""

from dataclasses import replace

import numpy as np
import polars as pl

from truestar.events.log import DAY, Log, Ratings, Votes
from truestar.lab.injection import joined, merge, with_accounts
from truestar.methods.guard.whole_graph import analyse
from truestar.scale import FIVE_STARS
from truestar.settings import Settings

START, DAYS = 1.6e9, 700


class Site:
    """800 raters of 400 items. The first 40 items have a merit of 3.1 stars and about 60 ratings each."""

    def __init__(self, seed=0):
        self.rng = rng = np.random.default_rng(seed)
        self.merit = np.append(np.full(40, 3.1), rng.normal(3.5, 0.5, 360))
        self.appeal = np.append(np.ones(40), rng.lognormal(-0.4, 0.9, 360))
        none = np.empty(0, np.int32)
        ids = pl.Series([f"i{k}" for k in range(400)])
        self.log = Log(pl.Series([], dtype=pl.String), ids, Ratings(none, none, np.empty(0), np.empty(0)), FIVE_STARS)
        self.work, self.vote_work = np.empty(0, bool), np.empty(0, bool)
        self.regulars = self.accounts(800)
        for users in np.split(self.regulars, 4):
            self.browse(users, int(rng.choice([10, 20, 40, 60])), spare=0)

    def accounts(self, count):
        self.log, users = with_accounts(self.log, count)
        return users

    def opinion(self, items):
        return np.rint(self.rng.normal(self.merit[items], 1)).clip(1, 5)

    def browse(self, users, each, spare=40):
        """Honest ratings at any time, of any item but the first `spare`."""
        chances = self.appeal[spare:] / self.appeal[spare:].sum()
        items = spare + np.concatenate([self.rng.choice(len(chances), each, False, chances) for _ in users])
        self.add(np.repeat(users, each), items, self.opinion(items), (0, DAYS))

    def rate(self, users, items, values=None, days=(400, 430), turnout=1.0, work=False):
        """Each user on each item. `values` are drawn from at random; without them, the ratings are honest."""
        user, item = (grid.ravel() for grid in np.meshgrid(users, items))
        shows = self.rng.random(len(user)) < turnout
        user, item = user[shows], item[shows]
        self.add(user, item, self.opinion(item) if values is None else self.rng.choice(values, len(item)), days, work)

    def add(self, user, item, value, days, work=False):
        times = START + DAY * self.rng.uniform(*days, len(user))
        added = Ratings(user.astype(np.int32), item.astype(np.int32), value.astype(float), times)
        ratings, new = merge(self.log.ratings, added, self.rng)
        self.log, self.work = replace(self.log, ratings=ratings), _extended(self.work, new, work)

    def read_reviews(self, count=12_000):
        """Honest votes by the regulars: mostly 4, as on real sites."""
        reviews = self.rng.choice(np.flatnonzero(np.isin(self.log.ratings.user, self.regulars))[::10], count)
        values = self.rng.choice([2.0, 3, 4, 5], count, p=[0.05, 0.15, 0.7, 0.1])
        voters = self.rng.choice(self.regulars, count)
        self._add_votes(voters, reviews, values, False)

    def vote(self, voters, reviews, value, work=True):
        """Each voter on each review; `reviews` is a mask over the ratings."""
        voter, review = (grid.ravel() for grid in np.meshgrid(voters, np.flatnonzero(reviews)))
        self._add_votes(voter, review, np.full(len(voter), float(value)), work)

    def _add_votes(self, voter, review, value, work):
        reviews = self.log.ratings.take(review)
        votes = Votes(voter.astype(np.int32), reviews.user, reviews.item, value, np.zeros(len(voter)))
        votes = replace(self.log, votes=votes).settled().votes
        self.log = replace(self.log, votes=joined(self.log.votes, votes))
        self.vote_work = np.append(self.vote_work, np.full(len(votes.voter), work))

    def analyse(self, held=None, settings=None):
        return findings_of(self.log, held, settings)


def findings_of(log, held=None, settings=None):
    return analyse(log, np.zeros(len(log.ratings.user), bool) if held is None else held, settings or Settings())


def _extended(labels, new, label):
    extended = np.full(len(new), label)
    extended[~new] = labels
    return extended
