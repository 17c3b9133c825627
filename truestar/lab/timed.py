"""Campaigns that differ in when they strike, and with whose accounts."""

import numpy as np
import polars as pl

from truestar.lab.injection import Unsupported, joined
from truestar.lab.stage import Stage, check_size
from truestar.log import DAY, Ratings

_BURST_DAYS, _AGED_DAYS, _HIJACKED_DAYS = 2, 14, 7
_BIRTH = 0.1  # Share of the earlier ratings that precede the first aged account.


def burst(stage: Stage) -> Ratings:
    """A new account for each rating, all within two days."""
    return _throwaways(stage, _BURST_DAYS)


def drip(stage: Stage) -> Ratings:
    """A new account for each rating, spread to the end of the log."""
    return _throwaways(stage, (stage.log.ratings.time[-1] - stage.start) / DAY)


def aged(stage: Stage) -> Ratings:
    """Accounts that long copy real ratings, and then strike together."""
    models = stage.past.take(~np.isin(stage.past.item, stage.targets))
    if not len(models.time):
        raise Unsupported("no other item has a rating before the attack, for the accounts to copy")
    cover = max(1, stage.cover)
    check_size(stage.quotas.max() * cover)
    crew = stage.accounts(stage.quotas.max())
    copied = models.take(stage.rng.integers(int(_BIRTH * len(models.time)), len(models.time), len(crew) * cover))
    history = copied._replace(user=np.repeat(crew, cover))
    once = pl.Series(history.user.astype(np.int64) << 32 | history.item).is_first_distinct().to_numpy()
    return joined(history.take(once), stage.strike([crew] * len(stage.targets), stage.period(_AGED_DAYS)))


def hijacked(stage: Stage) -> Ratings:
    """Real accounts, taken over to rate targets that their owners never rate."""
    ratings, known = stage.log.ratings, pl.Series(stage.past.user).unique(maintain_order=True).to_numpy()
    crews = [known[~np.isin(known, ratings.user[ratings.item == target])] for target in stage.targets]
    if any(len(crew) < quota for crew, quota in zip(crews, stage.quotas, strict=True)):
        raise Unsupported("too few accounts that exist before the attack have left its targets unrated")
    return stage.strike(crews, stage.period(_HIJACKED_DAYS))


def _throwaways(stage: Stage, days: float) -> Ratings:
    crews = np.split(stage.accounts(stage.quotas.sum()), np.cumsum(stage.quotas)[:-1])
    return stage.strike(crews, stage.period(days))


TIMED = {"burst": burst, "drip": drip, "aged": aged, "hijacked": hijacked}
