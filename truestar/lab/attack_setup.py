"""What an attacker decides, and what they know of the clean log: targets, times and the site's habits."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from truestar.errors import TruestarError
from truestar.events.log import DAY, Log, Ratings
from truestar.lab.injection import Labelled, Unsupported, merge, with_accounts
from truestar.lab.traces import with_fake_traces
from truestar.methods.averages import means

TARGET_CHOICES = ("exposed", "random", "most-rated", "least-rated")
MOST_FAKE_ROWS = 20_000_000

_ESTABLISHED = 20  # Ratings before the attack that give an item a reputation to distort; fewer on a thin log.
_TOO_BIG = 0.9  # The busiest tenth of established items cost too much to move.


@dataclass(frozen=True, kw_only=True)
class Campaign:
    kind: str
    push: bool = True
    size: float = 0.3  # fake ratings of a target, as a share of its real ones
    of_users: bool = False  # take `size` as a share of the site's users
    filler: float | None = None  # share of the items that an account rates as cover; None for a usual user's
    selected: int = 10  # well-known items that an account rates to resemble real users
    targets: int = 10
    choice: str = "exposed"
    named: tuple[str, ...] = ()  # ids of the targets, in place of `targets` and `choice`
    start: float = 0.7  # share of the log's ratings that come first
    days: float | None = None  # None for the kind's own length
    cover: int | None = None  # `filler` as a count of ratings
    age: float | None = None  # days from a warmed account's first rating to its strike; None for the kind's own
    mild: float | None = None  # share of a patient campaign's strikes that stop short of the extreme; likewise
    traces: tuple[str, ...] = ()  # the evidence that it leaves: see traces.py

    @property
    def name(self) -> str:
        return f"{self.kind} {'push' if self.push else 'nuke'}"


class AttackSetup:
    """One campaign being prepared against one settled log."""

    def __init__(self, log: Log, campaign: Campaign, rng: np.random.Generator) -> None:
        if not len(log.ratings.value):
            raise Unsupported("the log has no ratings")
        self.log, self.campaign, self.rng = log, campaign, rng
        self.count = np.bincount(log.ratings.item, minlength=len(log.items))
        self.mean = means(log.ratings.item, log.ratings.value, len(log.items))
        self.raters = np.count_nonzero(np.bincount(log.ratings.user))
        self.start = log.ratings.time[min(int(campaign.start * len(log.ratings.time)), len(log.ratings.time) - 1)]
        self.timed = log.ratings.time[0] < log.ratings.time[-1]
        self.past = log.ratings.take(log.ratings.time < self.start) if self.timed else log.ratings
        self.targets = self._named_targets() if campaign.named else self._chosen_targets()
        self.quotas = self.quotas_at(campaign.size)
        self.extreme, self.opposite = (log.scale.high, log.scale.low)[:: 1 if campaign.push else -1]
        self._new_accounts = 0
        self._times_borrowed = np.zeros(len(log.users), int)

    def quotas_at(self, size: float) -> np.ndarray:
        base = np.full(len(self.targets), self.raters) if self.campaign.of_users else self.count[self.targets]
        check_size(size * base.sum())
        return np.maximum(1, np.rint(size * base)).astype(int)

    @property
    def cover(self) -> int:
        """Filler ratings per account: a median user's count, unless the campaign says."""
        return self.cover_of(self.campaign, round(np.median(np.unique(self.log.ratings.user, return_counts=True)[1])))

    def cover_of(self, campaign: Campaign, usual: int) -> int:
        if campaign.filler is not None:
            return round(campaign.filler * np.count_nonzero(self.count))
        return usual if campaign.cover is None else campaign.cover

    @property
    def days_left(self) -> float:
        return float(self.log.ratings.time[-1] - self.start) / DAY

    @cached_property
    def elsewhere(self) -> Ratings:
        """The real ratings of items that are not targets."""
        return self.log.ratings.take(~np.isin(self.log.ratings.item, self.targets))

    def require_times(self) -> None:
        if not self.timed:
            raise Unsupported("it needs a log with times")

    def accounts(self, count: int) -> np.ndarray:
        """Codes for new accounts, which `labelled` adds to the log."""
        self._new_accounts += count
        return len(self.log.users) + np.arange(self._new_accounts - count, self._new_accounts, dtype=np.int32)

    def bystanders(self, target: int, count: int, period: tuple[float, float], besides: ArrayLike = ()) -> Ratings:
        """Real accounts that never rate the target, each with a time in the period to do so, and no value yet.

        Those not yet borrowed for another target go first, and then those active in the period, at their own times.
        """
        ratings = self.log.ratings
        barred = np.append(ratings.user[ratings.item == target], besides)
        rows = self.rng.permutation(np.flatnonzero((ratings.time <= period[1]) & ~np.isin(ratings.user, barred)))
        rows = rows[np.lexsort((ratings.time[rows] < period[0], self._times_borrowed[ratings.user[rows]]))]
        seen = ratings.take(rows[pl.Series(ratings.user[rows]).is_first_distinct().to_numpy()][:count])
        if len(seen.user) < count:
            raise Unsupported("too few real accounts have left its targets unrated")
        self._times_borrowed[seen.user] += 1
        drawn = self.rate(seen.user, np.full(count, target), np.nan, period)
        return drawn._replace(time=np.where(seen.time < period[0], drawn.time, seen.time))

    def nearest_level(self, values: np.ndarray) -> np.ndarray:
        """Only the ratings that the site offers can be given."""
        return self._levels[np.searchsorted((self._levels[1:] + self._levels[:-1]) / 2, values)]

    def coarse(self, time: np.ndarray) -> np.ndarray:
        """Times in whole days or seconds, if the log's own are."""
        return time // self._grain * self._grain if self._grain else time

    def period(self, usual_days: float) -> tuple[float, float]:
        return self.start, self.start + (self.campaign.days or usual_days) * DAY

    def rate(
        self, user: np.ndarray, item: np.ndarray, value: np.ndarray | float, period: tuple[float, float]
    ) -> Ratings:
        """Ratings at random times in the period, as coarse as the log's own."""
        time = self.rng.uniform(*period, len(user)) if self.timed else np.full(len(user), self.start)
        return Ratings(
            user.astype(np.int32), item.astype(np.int32), np.full(len(user), value, float), self.coarse(time)
        )

    def strike(self, crews: list[np.ndarray], period: tuple[float, float]) -> Ratings:
        """Each target gets the extreme rating from its quota of accounts, drawn from its crew."""
        drawn = [self.rng.choice(crew, quota, replace=False) for crew, quota in zip(crews, self.quotas, strict=True)]
        return self.rate(np.concatenate(drawn), np.repeat(self.targets, self.quotas), self.extreme, period)

    def labelled(self, fakes: Ratings, rewritten: Log | None = None) -> Labelled:
        """The log, or a rewritten copy of it, with the fake ratings and the new accounts."""
        honest = rewritten or self.log
        ratings, fake = merge(honest.ratings, fakes, self.rng)
        log = replace(with_accounts(honest, self._new_accounts)[0], ratings=ratings)
        push = np.full(len(self.targets), self.campaign.push)
        attack = Labelled(log, self.targets, push, fake, np.zeros(len(log.votes.value), bool))
        return with_fake_traces(attack, self.campaign.traces, self.rng)

    @cached_property
    def _levels(self) -> np.ndarray:
        return np.union1d(self.log.ratings.value, (self.log.scale.low, self.log.scale.high))

    @cached_property
    def _grain(self) -> float | None:
        return next((unit for unit in (DAY, 1.0) if not (self.log.ratings.time % unit).any()), None)

    def _named_targets(self) -> np.ndarray:
        codes = item_codes(self.log, self.campaign.named)
        if not self.count[codes].all():
            raise TruestarError("a target must have at least one rating")
        return codes

    def _chosen_targets(self) -> np.ndarray:
        rated = pl.Series(self.log.ratings.item).unique(maintain_order=True).to_numpy()
        wanted, choice = self.campaign.targets, self.campaign.choice
        pool = self.rng.permutation(self._exposed(rated) if choice == "exposed" else rated)
        if choice in ("most-rated", "least-rated"):
            pool = pool[np.argsort(self.count[pool] * (-1 if choice == "most-rated" else 1), kind="stable")]
        if not len(pool):
            raise Unsupported("no item has a rating before the attack starts")
        return pool[:wanted]

    def _exposed(self, rated: np.ndarray) -> np.ndarray:
        """Established items of modest volume, in the half that has most to gain from a push or to lose by a nuke."""
        before = np.bincount(self.past.item, minlength=len(self.count))[rated]
        enough = np.sort(before)[-min(len(before), 3 * self.campaign.targets)]
        pool = rated[before >= np.clip(enough, 1, _ESTABLISHED)]
        if not len(pool):
            return pool
        pool = pool[self.count[pool] <= np.quantile(self.count[pool], _TOO_BIG, method="higher")]
        return pool[np.argsort(self.mean[pool] * (1 if self.campaign.push else -1), kind="stable")][
            : math.ceil(len(pool) / 2)
        ]


def item_codes(log: Log, ids: tuple[str, ...]) -> np.ndarray:
    codes = {name: log.items.index_of(name) for name in ids}
    if missing := [name for name, code in codes.items() if code is None]:
        raise TruestarError(f"target {missing[0]!r} is not an item of the log")
    return np.array(list(codes.values()))


def check_size(rows: float) -> None:
    if not rows <= MOST_FAKE_ROWS:
        raise Unsupported(
            f"it would add {rows:,.0f} rows, and the limit is {MOST_FAKE_ROWS:,}; lower --size or the cover"
        )
