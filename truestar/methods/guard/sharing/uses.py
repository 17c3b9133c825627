"""Who uses what. A *mark* is a link, or a family of near-copies; only those of several accounts matter."""

import numpy as np
import polars as pl
from scipy.special import rel_entr

from truestar.events.evidence import HASH_BITS
from truestar.events.log import Log
from truestar.methods.guard.sharing.copies import find_copies
from truestar.methods.interface import Clues
from truestar.settings.evidence import Sharing

_ITEMS_TO_TELL = 10


def link_uses(log: Log, clues: Clues) -> pl.DataFrame:
    """In order of time: `row`, `is_vote`, `user`, `item`, `mark`, its `kind` and `accounts`, and `is_original`.

    A link belongs to the first account that used it. Nothing that others do with it later counts against that one.
    """
    given = ((clues.of_ratings, log.ratings.user, log.ratings), (clues.of_votes, log.votes.voter, log.votes))
    frames = [
        pl.DataFrame(
            {"row": row, "user": users[row], "item": events.item[row], "time": events.time[row], "mark": link}
        ).with_columns(is_vote=events is log.votes, kind=link >> HASH_BITS)
        for (row, link), users, events in given
    ]
    uses = _shared(pl.concat(frames), log).sort("time", "is_vote", "row", "kind")
    return uses.with_columns(is_original=pl.col("user") == pl.first("user").over("mark")).drop("time")


def text_uses(log: Log, clues: Clues, settings: Sharing) -> pl.DataFrame:
    """As `link_uses`, in the order of writing. An original is like no earlier text, or is by the first author."""
    rows = clues.texts
    family, copied = find_copies(clues.fingerprints, log.ratings.item[rows], settings.resemblance)
    users = log.ratings.user[rows]
    columns = {"row": rows, "user": users, "item": log.ratings.item[rows], "mark": family.astype(np.int64)}
    return _shared(
        pl.DataFrame(columns).with_columns(is_vote=False, kind=0, is_original=~copied | (users == users[family])), log
    )


def _shared(uses: pl.DataFrame, log: Log) -> pl.DataFrame:
    repeated = uses.filter(pl.col("mark").is_duplicated())
    useful = repeated.filter(~pl.col("kind").is_in(_kinds_of_items(uses, repeated, log)))
    accounts = useful.unique(["mark", "user"]).group_by("mark").agg(accounts=pl.len()).filter(pl.col("accounts") > 1)
    return useful.join(accounts, "mark", maintain_order="left")


def _kinds_of_items(uses: pl.DataFrame, repeated: pl.DataFrame, log: Log) -> list[int]:
    """Kinds of mark that most ratings share with others of their item. They describe it, as its page's address does."""
    spread = uses.filter(~pl.col("is_vote")).group_by("kind").agg(first=pl.min("row"))
    groups = repeated.filter(~pl.col("is_vote")).group_by("kind", "mark", "item").len().filter(pl.col("len") > 1)
    grouped = groups.group_by("kind").agg(grouped=pl.sum("len"), items=pl.n_unique("item")).join(spread, "kind")
    since = len(log.ratings.item) - pl.col("first")
    return grouped.filter(2 * pl.col("grouped") > since, pl.col("items") >= _ITEMS_TO_TELL)["kind"].to_list()


def surprise(hits: np.ndarray, among: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """Nats by which `hits` of `among` run above a chance; 0 if they do not."""
    share, chance = hits / np.maximum(among, 1), np.clip(chance, 1e-12, 1 - 1e-12)
    return np.where(share > chance, among * (rel_entr(share, chance) + rel_entr(1 - share, 1 - chance)), 0.0)
