"""Campaigns that differ in when they strike, and with whose accounts."""

import numpy as np
import polars as pl

from truestar.events.log import Ratings
from truestar.lab.attack_setup import AttackSetup, check_size
from truestar.lab.injection import Unsupported, joined, once_each

_BURST_DAYS, _AGED_DAYS, _HIJACKED_DAYS = 2, 14, 7
_BIRTH = 0.1  # Share of the earlier ratings that precede the first aged account.


def burst(setup: AttackSetup) -> Ratings:
    """A new account for each rating, all within two days."""
    return _throwaways(setup, _BURST_DAYS)


def drip(setup: AttackSetup) -> Ratings:
    """A new account for each rating, spread to the end of the log."""
    return _throwaways(setup, setup.days_left)


def aged(setup: AttackSetup) -> Ratings:
    """Accounts that long copy real ratings, and then strike together."""
    models = setup.past.take(~np.isin(setup.past.item, setup.targets))
    if not len(models.time):
        raise Unsupported("no other item has a rating before the attack, for the accounts to copy")
    cover = max(1, setup.cover)
    check_size(setup.quotas.max() * cover)
    crew = setup.accounts(setup.quotas.max())
    copied = models.take(setup.rng.integers(int(_BIRTH * len(models.time)), len(models.time), len(crew) * cover))
    history = copied._replace(user=np.repeat(crew, cover))
    return joined(once_each(history), setup.strike([crew] * len(setup.targets), setup.period(_AGED_DAYS)))


def hijacked(setup: AttackSetup) -> Ratings:
    """Real accounts, taken over to rate targets that their owners never rate."""
    ratings, known = setup.log.ratings, pl.Series(setup.past.user).unique(maintain_order=True).to_numpy()
    crews = [known[~np.isin(known, ratings.user[ratings.item == target])] for target in setup.targets]
    if any(len(crew) < quota for crew, quota in zip(crews, setup.quotas, strict=True)):
        raise Unsupported("too few accounts that exist before the attack have left its targets unrated")
    return setup.strike(crews, setup.period(_HIJACKED_DAYS))


def _throwaways(setup: AttackSetup, days: float) -> Ratings:
    crews = np.split(setup.accounts(setup.quotas.sum()), np.cumsum(setup.quotas)[:-1])
    return setup.strike(crews, setup.period(days))


TIMED = {"burst": burst, "drip": drip, "aged": aged, "hijacked": hijacked}
