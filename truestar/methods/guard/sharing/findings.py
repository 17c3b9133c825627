"""Rings and echoes, from a log's links and texts."""

from typing import NamedTuple

import numpy as np
import polars as pl

from truestar.events.log import Log
from truestar.methods.guard.rings.opinions import stars_of
from truestar.methods.guard.sharing.crews import Crew, Rated, find_crews
from truestar.methods.guard.sharing.echoes import rating_echoes, vote_echoes
from truestar.methods.guard.sharing.uses import link_uses, text_uses
from truestar.methods.interface import Clues, Links, Tie
from truestar.settings import Settings


class Shared(NamedTuple):
    ties: list[Tie]
    echo: np.ndarray  # per rating
    vote_echo: np.ndarray


def examine_sharing(log: Log, held: np.ndarray, clues: Clues, settings: Settings) -> Shared:
    """A link ties all that its account does. A text ties only its own rating, since honest people quote memes."""
    ratings, leans = log.ratings, np.rint(stars_of(log)).clip(-2, 2).astype(np.int8)
    by_account = Rated(ratings.user, ratings.user, ratings.item, leans, held, len(log.items))
    by_rating = by_account._replace(holder=np.arange(len(leans), dtype=np.int32))
    links = link_uses(log, clues).with_columns(holder="user")
    texts = text_uses(log, clues, settings.evidence).with_columns(holder="row")
    ties = [_by_links(crew, by_account, clues, settings) for crew in find_crews(by_account, links, 0.0, settings)]
    # A meme is as unanimous as a campaign, but says what an item's other raters say.
    for crew in find_crews(by_rating, texts, settings.rings.min_gap, settings):
        ties.append(Tie(crew.rows, _are_originals(crew, by_rating), np.empty(0, np.int64)))

    lockstep, echo, vote_echo = (
        np.zeros(len(leans), bool),
        np.zeros(len(leans), bool),
        np.zeros(len(log.votes.time), bool),
    )
    for tie in ties:
        lockstep[tie.rows[~tie.originals]] = True
    for uses in (links, texts):
        echo[rating_echoes(log, leans, uses, lockstep)] = True
    if len(clues.of_votes.row):
        vote_echo[vote_echoes(log, links, settings.evidence)] = True
    return Shared(ties, echo, vote_echo)


def _are_originals(crew: Crew, rated: Rated) -> np.ndarray:
    """Per row: its holder has none of the crew's marks but as their first user."""
    return ~np.isin(rated.holder[crew.rows], crew.uses.filter(~pl.col("is_original"))["holder"].to_numpy())


def _by_links(crew: Crew, rated: Rated, clues: Clues, settings: Settings) -> Tie:
    """Where a whole ring follows one rating from the same link, that rating counts too: it may be their victim's."""
    work = crew.uses.filter(~pl.col("is_vote"), pl.col("row").is_in(crew.rows))
    followed = (
        work.group_by("mark", "item").agg(pl.first("row"), pl.len()).filter(pl.col("len") > settings.rings.min_accounts)
    )
    originals = _are_originals(crew, rated) | np.isin(crew.rows, followed["row"].to_numpy())

    holdings = pl.DataFrame({"row": crew.rows, "user": rated.user[crew.rows]}).join(
        crew.uses.select("user", "mark", "kind").unique(), "user"
    )
    kinds = holdings.group_by("kind").agg(pl.n_unique("user", "mark"))
    kind = kinds.sort("user", "mark", "kind", descending=[True, False, False])["kind"][0]
    named = Links(*(column.to_numpy() for column in holdings.filter(kind=kind).select("row", "mark")))
    return Tie(crew.rows, originals, np.unique(crew.uses["mark"].to_numpy()), clues.link_names.get(kind, "link"), named)
