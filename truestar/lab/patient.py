"""Patient campaigns: each account strikes one target. They are all one shape, and differ in its defaults."""

from typing import NamedTuple

import numpy as np

from truestar.events.log import DAY, Ratings
from truestar.lab.attack_setup import AttackSetup, Campaign, check_size
from truestar.lab.injection import Unsupported, joined, once_each

_COVER, _AGE_DAYS, _SEEDING_DAYS = 5, 90, 60
_MILDER = 0.26  # Of the scale: one star in five. Just over a quarter, so that three levels round alike both ways.
_RECENT = 1000  # Cover copies one of this many real ratings before it, so it falls on what was being rated then.


class Style(NamedTuple):
    hires: bool = False  # pays real accounts, where the others make new ones and warm them
    seeds: bool = False  # strikes before the target's first honest rating
    mild: float = 0.0


PATIENT = {"farm": Style(), "mild-farm": Style(mild=0.5), "hired": Style(hires=True), "seeded": Style(seeds=True)}


def patient(setup: AttackSetup) -> Ratings:
    """The setup's own campaign, on every target."""
    if not PATIENT[setup.campaign.kind].hires:
        check_size(float(setup.quotas.sum()) * (1 + setup.cover_of(setup.campaign, _COVER)))
    return joined(*(against(setup, position, setup.campaign) for position in range(len(setup.targets))))


def against(setup: AttackSetup, position: int, campaign: Campaign) -> Ratings:
    """The fake ratings of a campaign on one of the setup's targets. Another target may get another campaign."""
    style, target, quota = PATIENT[campaign.kind], setup.targets[position], setup.quotas_at(campaign.size)[position]
    if style.seeds:
        first = setup.log.ratings.time[setup.log.ratings.item == target][0]
        period = max(first - (campaign.days or _SEEDING_DAYS) * DAY, _dawn(setup)), first
    else:
        period = setup.start, setup.start + (campaign.days or setup.days_left) * DAY
    values = _values(setup, quota, style.mild if campaign.mild is None else campaign.mild)
    if style.hires:
        return setup.bystanders(target, quota, period)._replace(value=values)
    strikes = setup.rate(setup.accounts(quota), np.full(quota, target), values, period)
    cover, age = setup.cover_of(campaign, _COVER), _AGE_DAYS if campaign.age is None else campaign.age
    return joined(_warming(setup, strikes, cover, age), strikes) if cover else strikes


def _values(setup: AttackSetup, count: int, mild: float) -> np.ndarray:
    milder = setup.nearest_level(np.array(setup.extreme + _MILDER * (setup.opposite - setup.extreme)))
    return np.where(setup.rng.random(count) < mild, milder, setup.extreme)


def _warming(setup: AttackSetup, strikes: Ratings, cover: int, age: float) -> Ratings:
    """Each account copies real ratings before its strike, the first of them `age` days before."""
    models = setup.elsewhere
    if not len(models.time):
        raise Unsupported("no other item has a rating, for the accounts to copy")
    check_size(len(strikes.user) * cover)
    lead = setup.rng.random((len(strikes.user), cover))
    lead[:, 0] = 1
    time = setup.coarse(np.maximum(strikes.time[:, None] - lead * age * DAY, _dawn(setup)).ravel())
    choices = min(_RECENT, len(models.time))
    newest = np.maximum(np.searchsorted(models.time, time), choices) - 1
    copied = models.take(newest - setup.rng.integers(choices, size=len(time)))
    return once_each(copied._replace(user=np.repeat(strikes.user, cover), time=time))


def _dawn(setup: AttackSetup) -> float:
    """A fake rating may precede the log, but must not reach the time 0, which means that it has none."""
    return float(min(setup.log.ratings.time[0], DAY))
