"""One item partition, as compiled code sees it."""

from typing import NamedTuple

from truestar.engine.index import Pairs
from truestar.engine.rules import Rules
from truestar.engine.table import Rows


class Book(NamedTuple):
    """Ratings and everything summed from them."""

    rules: Rules
    site: Rows
    items: Rows
    raters: Rows
    ledger: Rows
    irregular: Rows
    cases: Rows
    flags: Rows
    decisions: Rows
    reviews: Rows
    review_index: Pairs


class Shard(NamedTuple):
    book: Book
    ledger_index: Pairs
    votes: Rows
    vote_index: Pairs
    rulings: Rows
