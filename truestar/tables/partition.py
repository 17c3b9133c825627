"""One item partition, as compiled code sees it."""

from typing import Any, NamedTuple

import numpy as np

from truestar.kernel.index import PairSlots
from truestar.kernel.table import Rows
from truestar.tables.rules import Rules


class ItemTables(NamedTuple):
    """Ratings and everything summed from them."""

    rules: Rules
    site: Rows
    items: Rows
    raters: Rows
    ledger: Rows
    irregular: Rows
    cases: Rows
    flags: Rows
    watches: Rows
    decisions: Rows
    reviews: Rows
    review_index: PairSlots
    rating_evidence: Rows


class ItemPartition(NamedTuple):
    """All that the item step works on. A method sees only `tables`."""

    method: Any  # its `Arrival`
    tables: ItemTables
    ledger_index: PairSlots
    votes: Rows
    vote_index: PairSlots
    rulings: Rows
    vote_evidence: Rows
    evidence: Rows  # the words of both
    offered: np.ndarray  # the batch's words
