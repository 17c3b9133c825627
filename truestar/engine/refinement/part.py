"""What a pass needs of a partition, which is under half of what is stored."""

import numpy as np
from numpy.lib.recfunctions import repack_fields

from truestar.events.evidence import EVIDENCE
from truestar.methods.interface import Method
from truestar.tables.ledger import are_held, are_standing
from truestar.tables.records import Cause, Ruling
from truestar.tables.snapshot import Tables

Columns = dict[str, np.ndarray]

_COPIED = ("since", "activity", "trust", "in_ring")
_OF_ITEMS = [
    "released",
    "arrivals",
    "refined_at",
    "ratings",
    "held",
    "watching",
    "flag",
    "prior",
    "weight",
    "half_life",
    "ring",
    "detected",
]
_REPLACED = ("ledger", "votes", "reviews", "raters", "rating_evidence", "vote_evidence")


class Part:
    """`ratings` and `votes` have what stands, by this partition's codes, until a `JoinedLog` takes them."""

    users: np.ndarray  # per rater: the joined log's code, or NONE
    items: slice  # of the joined log's codes

    def __init__(self, tables: Tables, method: Method) -> None:
        self.tables = {name: rows for name, rows in tables.items() if name not in _REPLACED}
        self.tables["items"] = repack_fields(tables["items"][_OF_ITEMS])
        self.raters = {name: tables["raters"][name].copy() for name in _COPIED}
        self.ratings, self.votes = _ratings(tables, method), _votes(tables, method)

    def has(self, items: np.ndarray) -> np.ndarray:
        """For each of the joined log's codes."""
        return (self.items.start <= items) & (items < self.items.stop)


def of_users(tables: Tables) -> Columns:
    """What a pass needs of a user partition."""
    return {name: tables[name] for name in ("users", "user_data", "user_bounds", "population", "rings")}


def _ratings(tables: Tables, method: Method) -> Columns:
    ledger = tables["ledger"]
    stands = are_standing(ledger) & ~are_held(ledger) if method.sees_moderation else are_standing(ledger)
    names = ("user", "item", "score", "marks", *["weight"] * method.weighs_ratings)
    # Held on the item's own evidence, since a ring's holds must not confirm the ring.
    held = (ledger["hold"] != 0) & (np.abs(ledger["hold"]) != Cause.LOCKSTEP) & (ledger["ruling"] != Ruling.RELEASE)
    columns = {name: ledger[name][stands] for name in names} | {"held": held[stands]}
    return columns | _evidence(tables["rating_evidence"], stands)


def _votes(tables: Tables, method: Method) -> Columns:
    votes = tables["votes"]
    stands = ~np.isnan(votes["value"]) & ~(method.sees_moderation & tables["raters"]["banned"][votes["user"]])
    reviews = tables["reviews"][["user", "item"]][votes["review"][stands]]
    columns = {name: votes[name][stands] for name in ("user", "time", "weight")}
    columns |= {"author": reviews["user"], "item": reviews["item"], "value": votes["value"][stands].astype(float)}
    return columns | _evidence(tables["vote_evidence"], stands)


def _evidence(stored: np.ndarray, stands: np.ndarray) -> Columns:
    """The stored rows end with the last event that had any."""
    return {"evidence": np.append(stored, np.zeros(len(stands) - len(stored), EVIDENCE))[stands]} if len(stored) else {}
