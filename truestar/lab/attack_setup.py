"""What an attacker decides, and what they know of the clean log: targets, times and the site's habits."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from truestar.errors import TruestarError
from truestar.events.log import DAY, Log, Ratings
from truestar.lab.injection import Unsupported, with_accounts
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
        base = np.full(len(self.targets), self.raters) if campaign.of_users else self.count[self.targets]
        check_size(campaign.size * base.sum())
        self.quotas = np.maximum(1, np.rint(campaign.size * base)).astype(int)
        self.extreme, self.opposite = (log.scale.high, log.scale.low)[:: 1 if campaign.push else -1]

    @property
    def cover(self) -> int:
        """Filler ratings per account."""
        if self.campaign.filler is None:
            return round(np.median(np.unique(self.log.ratings.user, return_counts=True)[1]))
        return round(self.campaign.filler * np.count_nonzero(self.count))

    def accounts(self, count: int) -> np.ndarray:
        self.log, crew = with_accounts(self.log, count)
        return crew

    def period(self, usual_days: float) -> tuple[float, float]:
        return self.start, self.start + (self.campaign.days or usual_days) * DAY

    def rate(
        self, user: np.ndarray, item: np.ndarray, value: np.ndarray | float, period: tuple[float, float]
    ) -> Ratings:
        """Ratings at random times in the period, as coarse as the log's own."""
        time = self.rng.uniform(*period, len(user)) if self.timed else np.full(len(user), self.start)
        if grain := next((unit for unit in (DAY, 1.0) if not (self.log.ratings.time % unit).any()), None):
            time = time // grain * grain
        return Ratings(user.astype(np.int32), item.astype(np.int32), np.full(len(user), value, float), time)

    def strike(self, crews: list[np.ndarray], period: tuple[float, float]) -> Ratings:
        """Each target gets the extreme rating from its quota of accounts, drawn from its crew."""
        drawn = [self.rng.choice(crew, quota, replace=False) for crew, quota in zip(crews, self.quotas, strict=True)]
        return self.rate(np.concatenate(drawn), np.repeat(self.targets, self.quotas), self.extreme, period)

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
            f"it would add {rows:,.0f} rows, and the limit is {MOST_FAKE_ROWS:,}; lower --size or --filler"
        )
