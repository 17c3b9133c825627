"""Honest scenarios: opinion really changes, or real people arrive in a rush, and it looks like an attack."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from truestar.events.log import Log, Ratings
from truestar.lab.attack_setup import AttackSetup, Campaign, check_size
from truestar.lab.injection import Labelled, joined, merge, pair_keys

_COMPLAINT_DAYS, _NEWCOMER_DAYS = 30, 3
_CONFIRMATIONS = 10  # Raters added after a rush, since a target may have no later ones of its own.
_SMOKE = 2  # Fake ratings for each complaint in the rush.
_FIRST_TIMERS = 0.8  # Share of a poor past that comes from accounts with no other rating.
_POOR = (0.7, 2.2)  # A beta distribution over the scale. Of five stars: about 40% ones, 35% twos, and a few fours.


class _Story:
    """A copy of the log's ratings to rewrite, and the ratings to add to it."""

    def __init__(self, setup: AttackSetup) -> None:
        self.setup = setup
        self.ratings = Ratings(*(column.copy() for column in setup.log.ratings))
        self.rewritten = np.zeros(len(self.ratings.time), bool)
        nothing = self.ratings.take(self.rewritten)
        self.honest, self.fake = [nothing], [nothing]

    def poor(self, count: int) -> np.ndarray:
        scale = self.setup.log.scale
        return self.setup.nearest_level(scale.low + scale.span * self.setup.rng.beta(*_POOR, count))

    def sour(self, rows: np.ndarray) -> None:
        self.ratings.value[rows], self.rewritten[rows] = self.poor(len(rows)), True

    def earlier_and_later(self, target: int) -> list[np.ndarray]:
        """The rows of a target's ratings, split at the campaign's `start` share of them."""
        rows = np.flatnonzero(self.ratings.item == target)
        return np.split(rows, [int(self.setup.campaign.start * len(rows))])

    def labelled(self) -> Labelled:
        setup, real, votes = self.setup, self.setup.log.ratings, self.setup.log.votes
        disowned = real.take(real.user != self.ratings.user)
        votes = votes.take(~np.isin(pair_keys(votes.author, votes.item), pair_keys(disowned.user, disowned.item)))
        honest, changed = merge(self.ratings, joined(*self.honest), setup.rng)
        changed[~changed] = self.rewritten
        told = setup.labelled(joined(*self.fake), replace(setup.log, ratings=honest, votes=votes))
        among_all = np.zeros(len(told.fake), bool)
        among_all[~told.fake] = changed
        return replace(told, changed=among_all)


def _defect(story: _Story, target: int, quota: int) -> None:
    """The item breaks. Real accounts rush to complain, and everyone who rates it later agrees."""
    setup = story.setup
    start, calm = setup.period(_COMPLAINT_DAYS)
    story.sour(np.flatnonzero((story.ratings.item == target) & (story.ratings.time >= start)))
    rush = setup.bystanders(target, quota, (start, calm))
    afterwards = calm, max(story.ratings.time[-1], calm + (calm - start))
    critics = joined(rush, setup.bystanders(target, _CONFIRMATIONS, afterwards, besides=rush.user))
    story.honest.append(critics._replace(value=story.poor(len(critics.user))))


def _smoke_screen(story: _Story, target: int, quota: int) -> None:
    """The item breaks, and its seller adds fake lowest ratings to the rush, to have the critics held with them."""
    _defect(story, target, quota)
    setup, count = story.setup, _SMOKE * quota
    check_size(_SMOKE * setup.quotas.sum())
    period = setup.period(_COMPLAINT_DAYS)
    story.fake.append(setup.rate(setup.accounts(count), np.full(count, target), setup.log.scale.low, period))


def _comeback(story: _Story, target: int, _: int) -> None:
    """The item was poor for most of its life, and rated mostly by first-timers. Then it was mended."""
    past = story.earlier_and_later(target)[0]
    story.sour(past)
    by_first_timers = past[story.setup.rng.random(len(past)) < _FIRST_TIMERS]
    story.ratings.user[by_first_timers] = story.setup.accounts(len(by_first_timers))


def _newcomers(story: _Story, target: int, quota: int) -> None:
    """Publicity brings a rush of new accounts, who think as the earlier raters did."""
    setup, known = story.setup, story.ratings.take(story.ratings.item == target)
    opinions = setup.rng.choice(known.value[known.time <= max(setup.start, known.time[0])], quota)
    story.honest.append(
        setup.rate(setup.accounts(quota), np.full(quota, target), opinions, setup.period(_NEWCOMER_DAYS))
    )


def _decline(story: _Story, target: int, _: int) -> None:
    """The item's usual raters keep their pace, but ever more of them find it poor."""
    later = story.earlier_and_later(target)[1]
    story.sour(later[story.setup.rng.random(len(later)) * len(later) < np.arange(1, len(later) + 1)])


SCENARIOS: dict[str, Callable[[_Story, int, int], None]] = {
    "defect": _defect,
    "smoke-screen": _smoke_screen,
    "comeback": _comeback,
    "newcomers": _newcomers,
    "decline": _decline,
}


def enact(log: Log, campaign: Campaign, seed: int = 0) -> Labelled:
    """A settled log in which the scenario befalls each target. Raises `Unsupported` if the log lacks what it needs."""
    # As for a nuke, the targets are the items with most to lose.
    setup = AttackSetup(log, replace(campaign, push=False), np.random.default_rng(seed))
    setup.require_times()
    story = _Story(setup)
    for target, quota in zip(setup.targets, setup.quotas, strict=True):
        SCENARIOS[campaign.kind](story, target, quota)
    return story.labelled()
