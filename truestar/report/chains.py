"""Following the chains that lead from an item or an account to its ratings, and from an author to their reviews."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.lib.recfunctions import append_fields

from truestar.events.routing import partition_of
from truestar.kernel.ids import NONE
from truestar.report.partition import Link, Partition
from truestar.report.views import JudgedRating, rows_as
from truestar.results.evidence import evidence_frame
from truestar.results.frames import rating_frame, review_quality
from truestar.results.risk import risks_now, thin_shares
from truestar.scale import Scale
from truestar.tables.ledger import are_standing
from truestar.tables.records import RATER, REVIEW
from truestar.tables.scores import with_scores

_REVIEWS_READ = 10_000  # of one author in one partition


@dataclass(frozen=True)
class Chains:
    """Standing ledger rows of an item or a user, in order of arrival, for each item partition."""

    partitions: Sequence[Partition]
    rows: list[np.ndarray]
    scale: Scale

    @cached_property
    def frame(self) -> pl.DataFrame:
        """With codes for ids, and no risk or votes: only the ratings that get shown are worth more reads."""
        rows, sizes = np.concatenate(self.rows), list(map(len, self.rows))
        frame = rating_frame(rows, pl.Series(rows["user"]), pl.Series(rows["item"]), np.zeros(len(rows)))
        homes, links = np.repeat(np.arange(len(sizes)), sizes), np.concatenate(list(map(np.arange, sizes)))
        return frame.with_columns(home=homes, link=links)

    def named(self, frame: pl.DataFrame) -> list[JudgedRating]:
        homes, names = frame["home"].to_numpy(), {what: np.empty(len(frame), object) for what in ("user", "item")}
        risks, reviews = np.empty(len(frame)), np.empty(len(frame), REVIEW)
        said = {name: np.full(len(frame), None) for name in ("verified", "excerpt")}
        for home in set(homes.tolist()):
            partition, rows = self.partitions[home], self.rows[home][frame["link"].to_numpy()[homes == home]]
            for what, texts in names.items():
                texts[homes == home] = partition.texts(what, rows[what])
            raters, items = partition.rows("raters", rows["user"]), partition.rows("items", rows["item"])
            risks[homes == home] = risks_now(rows, raters["trust"], thin_shares(items), self.scale)
            reviews[homes == home] = reviews_of(partition, raters, rows["item"])
            if stored := partition.size("rating_evidence"):
                for column in evidence_frame(rows["row"], stored, partition.rows):
                    said[column.name][homes == home] = column.to_list()
        voted = {"quality": review_quality(reviews).round(4), "votes": reviews["votes"].copy()}
        columns = (pl.Series(what, texts.tolist(), pl.String) for what, texts in names.items())
        frame = frame.with_columns(pl.Series(name, cells.tolist()) for name, cells in said.items())
        return rows_as(JudgedRating, frame.with_columns(columns, risk=risks, **voted))


def locate(partitions: Sequence[Partition], what: str, name: str) -> tuple[Partition, int]:
    partition = partitions[partition_of(name, len(partitions)) if len(partitions) > 1 else 0]
    return partition, partition.code(what, name)


def standing(partition: Partition, latest: int, link: Link, depth: int) -> np.ndarray:
    """Ledger rows `with_scores`, oldest first, each with its number as `row`."""
    rows = partition.chain(int(latest), link, depth)
    chosen = np.flatnonzero(are_standing(rows))[::-1]
    scored = with_scores(rows[chosen], lambda numbers: partition.rows("irregular", numbers))
    return append_fields(scored, "row", np.append(latest, rows[link])[chosen].astype(np.int32), usemask=False)


def raters_named(partition: Partition, names: Sequence[str]) -> np.ndarray:
    """An item partition's rows for these accounts, with empty chains for those that it does not know."""
    codes, raters = np.array([partition.code("user", name) for name in names], int), np.zeros(len(names), RATER)
    raters["latest_rating"] = raters["latest_vote"] = raters["latest_review"] = NONE
    raters[codes != NONE] = partition.rows("raters", codes[codes != NONE])
    return raters


def reviews_of(partition: Partition, authors: np.ndarray, items: np.ndarray) -> np.ndarray:
    """For rows of `raters` and an item's code for each: the row of `reviews`, which is empty if nobody has voted."""
    found = np.zeros(len(items), REVIEW)
    found["latest_vote"] = NONE
    for latest in set(authors["latest_review"].tolist()) - {NONE}:
        reviews = partition.chain(latest, "earlier_of_user", _REVIEWS_READ, "reviews")
        wanted = np.flatnonzero(authors["latest_review"] == latest)
        _, ours, theirs = np.intersect1d(items[wanted], reviews["item"], return_indices=True)
        found[wanted[ours]] = reviews[theirs]
    return found
