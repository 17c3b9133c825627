"""Truestar's topics and tables, for a Faust app of your own. docs/faust.md describes them.

The names exported here are public. The rest of `stream` and `state` is internal, and may change in any release.
"""

from stream.api.binding import Truestar
from stream.api.records import CatalogEntry, Command, Decision, Evidence, FlagEvent, Rating, ReputationChange, Vote
from truestar.report.views import Item, User

__all__ = [
    "CatalogEntry",
    "Command",
    "Decision",
    "Evidence",
    "FlagEvent",
    "Item",
    "Rating",
    "ReputationChange",
    "Truestar",
    "User",
    "Vote",
]
