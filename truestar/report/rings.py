"""Rings as cases: the list of them, and one with its members, its targets and its work."""

from collections import Counter

import msgspec
import numpy as np
import polars as pl

from truestar.kernel.ids import NONE
from truestar.report.chains import Chains, raters_named, standing
from truestar.report.explanation import IS_HELD, SHOWN
from truestar.report.lists import ACCOUNT_FIELDS, Page, accounts_at, audit_log, items_at
from truestar.report.lookup import Lookup
from truestar.report.partition import Partition, State
from truestar.report.views import Account, ListedRing, RingExplanation, Rings, Target
from truestar.report.votes import cast_by, latest_votes
from truestar.results.outputs import DIGITS
from truestar.results.rings import ring_case
from truestar.tables.records import LOCKSTEP_MARK

_MEMBERS_READ = 200
"""Each costs a few reads in every item partition."""
_RATINGS_SHOWN, _VOTES_SHOWN = 2_000, 100


def ring_list(state: State, page: Page) -> Rings:
    """Active rings with accounts left to ban come first, and then the newest."""
    rings = _listed(state)
    rings.sort(key=lambda ring: (not ring.active, ring.banned >= ring.size, -ring.ring))
    return Rings(len(rings), rings[page.offset : page.offset + page.limit])


def ring_explanation(lookup: Lookup, ring: int) -> RingExplanation | None:
    """None for an unknown id."""
    state = lookup.state
    if not (listed := _listed(state, ring)):
        return None
    members = _members(state, ring)
    names, depth = [member.user for member in members], max(1, lookup.depth // max(1, len(members)))
    raters = [(partition, raters_named(partition, names)) for partition in state.items]
    work = Chains(state.items, [_work(partition, rows, depth) for partition, rows in raters], state.scale)
    votes = [(partition, cast_by(partition, rater, _VOTES_SHOWN)) for partition, rows in raters for rater in rows]
    ratings = work.named(work.frame.sort("time", maintain_order=True).tail(_RATINGS_SHOWN))
    return RingExplanation(
        **msgspec.structs.asdict(listed[0]),
        members=members,
        targets=_targets(state, work),
        ratings=ratings,
        votes=latest_votes(votes, Page(_VOTES_SHOWN)).votes if votes else [],
        audit=audit_log(state, Page(SHOWN), ring=ring).entries,
    )


def _listed(state: State, only: int | None = None) -> list[ListedRing]:
    banned, banned_with = Counter[int](), Counter[int]()
    if len(rows := state.users[0].table("rings")):
        for partition in state.users:
            users = partition.table("users", *ACCOUNT_FIELDS)
            banned.update(users["ring"][users["banned"]].tolist())
            banned_with.update(users["banned_with"][users["banned"]].tolist())
    return [
        ListedRing(
            **msgspec.structs.asdict(ring_case(ring, row)), banned=banned[ring], banned_with_it=banned_with[ring]
        )
        for ring, row in enumerate(rows, 1)
        if row["size"] and only in (None, ring)  # A pass that was cut short may have left an id without a row.
    ]


def _members(state: State, ring: int) -> list[Account]:
    members = []
    for partition in state.users:
        users = partition.table("users", *ACCOUNT_FIELDS)
        codes = np.flatnonzero((users["ring"] == ring) | (users["banned_with"] == ring))
        members += accounts_at(partition, codes[np.argsort(users["trust"][codes], kind="stable")[:_MEMBERS_READ]])
    return sorted((one for one in members if one.user), key=lambda one: (one.trust, one.user))[:_MEMBERS_READ]


def _work(partition: Partition, raters: np.ndarray, depth: int) -> np.ndarray:
    """The accounts' coordinated ratings, without their cover."""
    latest = raters["latest_rating"].tolist() or [NONE]
    ratings = np.concatenate([standing(partition, row, "earlier_of_user", depth) for row in latest])
    return ratings[ratings["marks"] & LOCKSTEP_MARK != 0]


def _targets(state: State, work: Chains) -> list[Target]:
    """The hardest hit first."""
    sums = work.frame.group_by("home", "item").agg(pl.len(), pl.col("rating").mean(), IS_HELD.sum())
    targets = []
    for (home,), own in sums.group_by("home"):
        items = items_at(state, work.partitions[home], own["item"].to_numpy())
        figures = own.select("len", pl.col("rating").round(DIGITS), "status").rows()
        targets += [Target(item, *row) for item, row in zip(items, figures, strict=True)]
    return sorted(targets, key=lambda target: (-target.ratings, target.item.item))
