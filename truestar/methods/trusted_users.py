"""Trustable users (Oh and Kim 2017): an item's reputation comes from its raters who score best on chosen features."""

import numpy as np
import polars as pl

from truestar.events.log import Log
from truestar.methods.estimates import Estimate, Weighing
from truestar.methods.graph import Graph
from truestar.methods.user_features import score
from truestar.settings import Settings

_TIE_DIGITS = 12  # Scores that agree this far differ only by the order in which they were summed.


def estimate(log: Log, settings: Settings) -> Estimate:
    graph, rules = Graph(log), settings.trusted_users
    trust = np.prod([np.ones(graph.users.size), *(score(graph, name, rules) for name in rules.features)], axis=0)
    weight = Ranking(graph.items.of, trust[graph.users.of]).weights(rules.top, rules.weighted)
    return Estimate.of(log, weight, graph.users.by_code(trust))


class Ranking:
    """Each item's ratings, ranked by their authors' trust."""

    def __init__(self, item: np.ndarray, trust: np.ndarray) -> None:
        self._trust = trust
        places = pl.DataFrame({"item": item, "trust": trust.round(_TIE_DIGITS)}).select(
            ahead=pl.col("trust").rank("min", descending=True).over("item") - 1,
            tied=pl.len().over("item", "trust"),
            raters=pl.len().over("item"),
        )
        self._ahead, self._tied, self._raters = (column.to_numpy() for column in places)

    def weights(self, top: float, weighted: bool) -> np.ndarray:
        """1, or the trust, for the `top` share of each item's raters. Those tied for the last places share them."""
        places = np.maximum(1, np.ceil((top * self._raters).round(6)))
        chosen = np.clip((places - self._ahead) / self._tied, 0, 1)
        return chosen * self._trust if weighted else chosen


METHOD = Weighing(estimate)
