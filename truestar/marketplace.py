"""A made-up shop: a year of honest ratings and votes, and campaigns whose ratings are labelled."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import polars as pl

from truestar.errors import TruestarError
from truestar.events.details import LINK, in_order, with_keys
from truestar.events.log import DAY, TOP_VOTE, Log, Ratings, Votes
from truestar.kernel.grouping import pair_keys
from truestar.scale import FIVE_STARS

OPENING = 1_704_067_200.0  # 2024-01-01
YEAR = 365 * DAY
SMALLEST = 1_000  # ratings; fewer leave no item with a past to defend

_RATINGS_PER_USER = 12
_RATINGS_PER_ITEM = 100
_FEWEST_ITEMS = 40  # Enough that shoppers can find items they have not rated.
_THERE_AT_OPENING = 0.5  # share of users and items; the rest arrive through the year
_CAMPAIGN_SECONDS = 2 * DAY
_CAMPAIGN_SHARE = 0.3  # of the target's honest ratings
_FEWEST_SHILLS = 40
_FARM_ACCOUNTS, _FARM_DEVICES, _FARM_COVER = 31, 3, 6
_GOODS = {
    "kitchen": ("kettle", "toaster", "blender", "skillet"),
    "audio": ("headphones", "speaker", "turntable", "radio"),
    "outdoors": ("tent", "backpack", "lantern", "stove"),
    "office": ("lamp", "keyboard", "chair", "monitor"),
}

Events = TypeVar("Events", Ratings, Votes)


class Campaign(NamedTuple):
    item: str
    direction: str  # "push" or "nuke"
    start: float  # epoch seconds
    ratings: int
    devices: int = 0  # of a farm, whose warmed accounts take their time


@dataclass(frozen=True)
class Marketplace:
    log: Log
    campaigns: tuple[Campaign, ...]
    fake: np.ndarray  # per rating of the log: whether a campaign wrote it

    def write(self, folder: Path) -> tuple[Path, Path]:
        """Write ratings.csv and votes.csv, and return their paths."""
        users, items, ratings, votes = self.log.users, self.log.items, self.log.ratings, self.log.votes
        paths = folder / "ratings.csv", folder / "votes.csv"
        folder.mkdir(parents=True, exist_ok=True)
        details = [] if self.log.rating_details is None else in_order(ratings, self.log.rating_details).get_columns()
        pl.DataFrame(
            {"user": users[ratings.user], "item": items[ratings.item], "rating": ratings.value, "time": ratings.time}
        ).hstack(details).write_csv(paths[0], float_precision=0)
        pl.DataFrame(
            {"voter": users[votes.voter], "author": users[votes.author], "item": items[votes.item]}
            | {"helpfulness": votes.value, "time": votes.time}
        ).write_csv(paths[1], float_precision=0)
        return paths


class _Crowd(NamedTuple):
    """Users or items, in order of arrival."""

    arrived: np.ndarray
    appeal: np.ndarray  # running total of how often each is drawn

    @classmethod
    def of(cls, count: int, inequality: float, random: np.random.Generator) -> "_Crowd":
        earliest = -_THERE_AT_OPENING / (1 - _THERE_AT_OPENING)
        arrived = OPENING + np.floor(YEAR * np.linspace(earliest, 1, count, endpoint=False))
        return cls(arrived, np.cumsum(random.lognormal(0, inequality, count)))

    def draw(self, times: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """For each time, one of those who have arrived by then."""
        total = self.appeal[np.searchsorted(self.arrived, times, side="right") - 1]
        return np.searchsorted(self.appeal, total * random.random(len(times))).astype(np.int32)


def generate(
    ratings: int = 30_000, *, votes: int | None = None, seed: int = 0, attacked: bool = True, farmed: bool = False
) -> Marketplace:
    """A shop with that many honest ratings, and about that many votes (by default a fifth as many).

    If `attacked`, new accounts add ratings that push a poor item and nuke a good one. If `farmed`, every rating has a
    device, and a patient farm that only its devices give away pushes the best-known item.

    >>> shop = generate(5_000)
    >>> int((~shop.fake).sum()), [campaign.direction for campaign in shop.campaigns]
    (5000, ['push', 'nuke'])
    """
    if ratings < SMALLEST:
        raise TruestarError(f"a generated marketplace needs at least {SMALLEST:,} ratings")
    random = np.random.default_rng(seed)
    shoppers = _Crowd.of(max(ratings // _RATINGS_PER_USER, SMALLEST // 2), 1.0, random)
    goods = _Crowd.of(max(ratings // _RATINGS_PER_ITEM, _FEWEST_ITEMS), 1.0, random)
    merit = random.normal(3.6, 0.6, len(goods.arrived)).clip(1.8, 4.6)
    honest = _honest_ratings(ratings, shoppers, goods, merit, random)
    cast = _honest_votes(ratings // 5 if votes is None else votes, honest, shoppers, merit, random)
    names, categories = _catalog(len(merit), random)

    parts, campaigns, registered = [honest], [], shoppers.arrived
    for direction, target, start in _targets(honest, merit) if attacked else ():
        shills = _campaign(honest, direction, target, start, len(registered), random)
        parts.append(shills)
        campaigns.append(Campaign(names[target], direction, start, len(shills.user)))
        registered = np.concatenate([registered, shills.time - random.integers(60, 3600, len(shills.user))])
    if farmed:
        spared = [code for code, name in enumerate(names) if any(name == one.item for one in campaigns)]
        parts.append(farm := _farm(honest, spared, len(registered), random))
        campaigns.append(
            Campaign(names[int(farm.item[0])], "push", farm.time[:_FARM_ACCOUNTS].min(), _FARM_ACCOUNTS, _FARM_DEVICES)
        )
        registered = np.append(registered, np.full(_FARM_ACCOUNTS, OPENING))
    everything = _in_time_order(Ratings(*map(np.concatenate, zip(*parts, strict=True))))

    # Shuffled, so that an id gives nothing away.
    users = "u" + pl.Series(random.permutation(len(registered))).cast(pl.String)
    log = Log(users, names, everything, FIVE_STARS, cast, goods.arrived, registered, categories)
    if farmed:
        log = replace(log, rating_details=with_keys(everything, _devices(everything.user, len(registered))))
    return Marketplace(log, tuple(campaigns), everything.user >= len(shoppers.arrived))


def _honest_ratings(
    count: int, shoppers: _Crowd, goods: _Crowd, merit: np.ndarray, random: np.random.Generator
) -> Ratings:
    time = OPENING + np.sort(random.integers(0, int(YEAR), count))
    user, item = shoppers.draw(time, random), goods.draw(time, random)
    # Nobody rates an item twice: a repeat is drawn again.
    while len(repeats := pl.Series(pair_keys(user, item)).is_first_distinct().not_().arg_true()):
        user[repeats], item[repeats] = shoppers.draw(time[repeats], random), goods.draw(time[repeats], random)
    generosity = random.normal(0, 0.35, len(shoppers.arrived))
    stars = np.rint(merit[item] + generosity[user] + random.normal(0, 0.8, count))
    return Ratings(user, item, stars.clip(FIVE_STARS.low, FIVE_STARS.high), time)


def _honest_votes(count: int, on: Ratings, shoppers: _Crowd, merit: np.ndarray, random: np.random.Generator) -> Votes:
    """Readers find a review more helpful the nearer it is to the truth."""
    review = on.take(random.integers(0, len(on.user), count))
    time = review.time + np.ceil(random.exponential(5 * DAY, count))
    helpfulness = np.rint(4.5 - np.abs(review.value - merit[review.item]) + random.normal(0, 0.7, count))
    votes = Votes(shoppers.draw(time, random), review.user, review.item, np.abs(helpfulness.clip(0, TOP_VOTE)), time)
    return _in_time_order(votes.take((votes.voter != votes.author) & (time < OPENING + YEAR)))


def _targets(honest: Ratings, merit: np.ndarray) -> list[tuple[str, int, float]]:
    """The worst and the best of the items that are well known by midsummer, each with a time to strike."""
    known = np.bincount(honest.item[honest.time < OPENING + YEAR / 2], minlength=len(merit))
    candidates = np.argsort(-known, kind="stable")[: max(len(merit) // 10, 6)]
    worst, *_, best = candidates[np.argsort(merit[candidates], kind="stable")].tolist()
    return [("push", worst, OPENING + 0.6 * YEAR), ("nuke", best, OPENING + 0.8 * YEAR)]


def _campaign(
    honest: Ratings, direction: str, target: int, start: float, first_account: int, random: np.random.Generator
) -> Ratings:
    count = max(int(_CAMPAIGN_SHARE * np.count_nonzero(honest.item == target)), _FEWEST_SHILLS)
    return Ratings(
        user=np.arange(first_account, first_account + count, dtype=np.int32),
        item=np.full(count, target, np.int32),
        value=np.full(count, FIVE_STARS.high if direction == "push" else FIVE_STARS.low),
        time=start + random.integers(0, int(_CAMPAIGN_SECONDS), count),
    )


def _farm(honest: Ratings, spared: list[int], first_account: int, random: np.random.Generator) -> Ratings:
    """Its strikes, over the second half of the year; and then its cover, which copies real ratings of the first."""
    counts = np.bincount(honest.item)
    counts[spared] = 0
    target, accounts = counts.argmax(), np.arange(first_account, first_account + _FARM_ACCOUNTS, dtype=np.int32)
    times = OPENING + random.integers(int(YEAR / 2), int(YEAR), _FARM_ACCOUNTS)
    values = FIVE_STARS.high - (random.random(_FARM_ACCOUNTS) < 1 / 3)
    strikes = Ratings(accounts, np.full(_FARM_ACCOUNTS, target, np.int32), values, times)
    models = np.flatnonzero((honest.time < OPENING + YEAR / 2) & (honest.item != target))
    cover = honest.take(random.choice(models, _FARM_ACCOUNTS * _FARM_COVER))._replace(user=accounts.repeat(_FARM_COVER))
    cover = cover.take(np.unique(pair_keys(cover.user, cover.item), return_index=True)[1])
    return Ratings(*map(np.concatenate, zip(strikes, cover, strict=True)))


def _devices(user: np.ndarray, users: int) -> pl.DataFrame:
    """One shopper in five lives with another. The farm's accounts are the last."""
    device = np.where(user >= users - _FARM_ACCOUNTS, users + user % _FARM_DEVICES, user - (user % 10 == 1))
    return pl.DataFrame({LINK + "device": "device-" + pl.Series(device).cast(pl.String)})


def _catalog(count: int, random: np.random.Generator) -> tuple[pl.Series, pl.Series]:
    kinds = pl.DataFrame(
        [(good, category) for category, goods in _GOODS.items() for good in goods], ["good", "category"], orient="row"
    )
    chosen = kinds[random.integers(0, len(kinds), count)]
    return chosen["good"] + "-" + pl.Series(np.arange(1, count + 1)).cast(pl.String), chosen["category"]


def _in_time_order(events: Events) -> Events:
    return events.take(np.argsort(events.time, kind="stable"))
