"""Accounts that share a mark and agree count as one voice: the first. The others are its echoes."""

import numpy as np
import polars as pl

from truestar.events.log import Log
from truestar.methods.graph import review_codes
from truestar.methods.guard.rings.opinions import APPROVAL
from truestar.methods.guard.sharing.uses import surprise
from truestar.settings.evidence import Sharing

_LEAST_PART = 0.1
"""Of a mark's accounts, that must agree. A few of a carrier's thousands do so wherever its customers go."""


def rating_echoes(log: Log, leans: np.ndarray, uses: pl.DataFrame, lockstep: np.ndarray) -> np.ndarray:
    """Their rows. A ring's work is held, and so cannot be the one voice."""
    opinions = 3 * log.ratings.item.astype(np.int64) + np.sign(leans) + 1
    groups = _agreeing(uses.filter(~pl.col("is_vote")), opinions)
    return _all_but_first(groups.filter(~lockstep[groups["row"].to_numpy()]))


def vote_echoes(log: Log, uses: pl.DataFrame, settings: Sharing) -> np.ndarray:
    """Their rows. Where voters share the link with the review's author, the author is the one voice."""
    votes, cast = log.votes, uses.filter("is_vote")
    opinions = 2 * review_codes(votes.author, votes.item)[0].astype(np.int64) + (votes.value >= APPROVAL)
    groups = _agreeing(cast, opinions)
    close = pl.concat([cast.filter(pl.col("accounts") <= settings.household), groups.select(cast.columns)])
    rows = close["row"].to_numpy()
    praise = close.with_columns(user=votes.author[rows]).filter(votes.value[rows] >= APPROVAL)
    return np.append(_all_but_first(groups), praise.join(uses, ["mark", "user"], "semi")["row"].to_numpy())


def _agreeing(uses: pl.DataFrame, opinions: np.ndarray) -> pl.DataFrame:
    """The uses in groups of one mark and one `opinion` that chance does not explain."""
    opinion = opinions[uses["row"].to_numpy()]
    sized = uses.with_columns(opinion=opinion, everywhere=np.bincount(opinions)[opinion], events=pl.len().over("mark"))
    groups = sized.with_columns(size=pl.len().over("mark", "opinion")).filter(pl.col("size") > 1)
    size, events, everywhere, accounts = (
        groups[name].to_numpy().astype(float) for name in ("size", "events", "everywhere", "accounts")
    )
    # Any of the mark's events could have been the one that the others followed.
    unlikely = surprise(size - 1, events - 1, (everywhere - size + 1) / (len(opinions) - events + 2)) > np.log(events)
    return groups.filter(unlikely & (size >= _LEAST_PART * accounts))


def _all_but_first(groups: pl.DataFrame) -> np.ndarray:
    follows = ~pl.struct("mark", "opinion").is_first_distinct() & ~pl.col("is_original")
    return groups.filter(follows)["row"].to_numpy()
