"""What the engine asks of a method: on each event's arrival, and on the whole graph. The defaults make a plain mean."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from truestar.events.log import Log
from truestar.kernel.compiled import with_compiled_methods
from truestar.kernel.table import Record
from truestar.settings import Settings
from truestar.tables.partition import ItemTables


class _WithSettings(NamedTuple):
    settings: np.ndarray  # one record, from `as_record`


@with_compiled_methods
class Arrival(_WithSettings):
    """The compiled half of a method. `row` is a rating's place in the ledger."""

    def admit(self, tables: ItemTables, event: Record, row: int) -> None:
        """Set a new rating's `hold` and `weight`, which start at 0 and 1. No sum includes it yet."""
        rating = tables.ledger.at[row]
        item = tables.items.at[rating.item]
        if item.ratings > item.held:  # An average voice, until refinement weighs it.
            rating.weight = item.weight / (item.ratings - item.held)

    def follow_up(self, tables: ItemTables, event: Record, row: int) -> None:
        """Once the rating is counted: raise or clear the item's flag."""

    def weigh_vote(self, voter: Record) -> float:
        return 1.0

    def reweigh(self, tables: ItemTables, row: int, time: float) -> None:
        """A standing rating's review quality, or a moderator's ruling on it, has changed."""

    def review(self, tables: ItemTables, code: int) -> None:
        """Refinement has brought an item's raters and ring marks up to date."""

    def dismiss(self, item: Record) -> None:
        """A moderator has dismissed the item's flag."""


class Links(NamedTuple):
    """One entry for each link of each event."""

    row: np.ndarray  # in the log's ratings or votes
    link: np.ndarray


class Clues(NamedTuple):
    """The links and texts of a log."""

    of_ratings: Links
    of_votes: Links
    link_names: dict[int, str]  # by a link's top bits
    texts: np.ndarray  # the rows of the ratings that have a fingerprint, in the order of writing
    fingerprints: np.ndarray


class Tie(NamedTuple):
    """Accounts that some links, or some texts, show to be one hand."""

    rows: np.ndarray  # their coordinated ratings
    originals: np.ndarray  # per row: the first voice of its link or text, which may be an honest one and so counts
    links: np.ndarray  # all that they share; none if it is texts
    link_name: str = ""  # the most telling kind of link
    named: Links | None = None  # those of that kind, by the rows whose accounts use them


class WholeGraph(NamedTuple):
    """Every partition's standing ratings and votes."""

    log: Log
    standing: np.ndarray  # per user: where their activity and age place them on the site
    held: np.ndarray  # per rating: held on its item's own evidence
    clues: Clues | None = None


class Verdict(NamedTuple):
    """By the log's own codes and rows. What is None stays as it is."""

    trust: np.ndarray  # per user, as are the next two
    conduct: np.ndarray | None = None
    ring: np.ndarray | None = None
    lockstep: np.ndarray | None = None  # per rating: part of a ring's work. With it, changed items are reviewed.
    weight: np.ndarray | None = None  # per rating
    vote_weight: np.ndarray | None = None
    ring_signs: np.ndarray | None = None  # row k is ring k + 1's evidence, gap and purity, or NaN
    echo: np.ndarray | None = None  # per rating: it repeats an earlier voice with the same link or text
    ties: Sequence[Tie] = ()


class Method:
    sees_moderation = False
    """Whether the whole graph leaves out what moderators hold or ban. If not, an undo restores every score."""
    weighs_ratings = False
    """Whether its verdict has a weight for each rating."""

    def arrival(self, settings: Settings) -> Arrival:
        return Arrival(np.zeros(1))

    def prior_weight(self, settings: Settings) -> float:
        """Ratings' worth of the site's mean in each reputation."""
        return 0.0

    def refine(self, graph: WholeGraph, settings: Settings) -> Verdict:
        return Verdict(trust=graph.standing)


def as_record(section: Any) -> np.ndarray:
    """A section of settings as one record of floats. A choice becomes its position, and None becomes NaN."""
    values = {}
    for field in dataclasses.fields(section):
        value, choices = getattr(section, field.name), field.metadata["choices"]
        values[field.name] = choices.index(value) if choices else np.nan if value is None else float(value)
    return np.array([tuple(values.values())], [(name, "f8") for name in values])
