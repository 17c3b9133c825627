"""Rings among those who share marks: marks whose accounts keep to the same few items, and lean one way there.

A farm spreads its devices over its targets, so no one item shows much. The search starts from any item that draws too
many shared marks, and then settles the marks and the targets in turn.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from truestar.methods.guard.rings.opinions import SIDES, STANCES, count_stances
from truestar.methods.guard.sharing.uses import surprise
from truestar.settings import Settings

_FEWEST = 3  # accounts on a mark, or marks on an item, that are worth a look
_LEAD = 3.0  # nats that are
_ROUNDS = 4
_UNANIMITY = 0.6


class Rated(NamedTuple):
    """A log's ratings. A rating's holder has a mark if any of the holder's events has it."""

    holder: np.ndarray
    user: np.ndarray
    item: np.ndarray
    lean: np.ndarray
    held: np.ndarray
    items: int


class Crew(NamedTuple):
    rows: np.ndarray  # its ratings of its targets
    uses: pl.DataFrame  # of its marks


def find_crews(rated: Rated, uses: pl.DataFrame, least_gap: float, settings: Settings) -> Iterator[Crew]:
    """`uses` also name the `holder`. A target's other raters must be `least_gap` stars away."""
    uses = uses.filter(pl.col("accounts") >= _FEWEST)
    if uses.is_empty():
        return
    stances = count_stances(rated.item, rated.lean, rated.items)
    holdings, targets = uses.unique(["mark", "holder"]), _leads(rated, uses, stances, settings)
    for _ in range(_ROUNDS):
        crewed = holdings.join(_marks_that_strike(rated, holdings, _hits(rated, targets), settings), "mark", "semi")
        if crewed.is_empty():
            return
        inside = np.isin(rated.holder, crewed["holder"].to_numpy(), kind="table")
        before, (targets, agreement) = targets, _targets(rated, inside, least_gap, settings)
        if np.array_equal(before, targets):
            break
    rows = np.flatnonzero(_hits(rated, targets) & inside)
    for own, marks in _connected(rated, rows, crewed):
        sides = np.unique(np.stack([rated.item[own], rated.lean[own] > 0]), axis=1)
        is_large = len(np.unique(rated.user[own])) > settings.evidence.household
        if is_large and agreement[*sides].sum() >= settings.evidence.agreement:
            yield Crew(own, uses.filter(pl.col("mark").is_in(marks)))


def _hits(rated: Rated, targets: np.ndarray) -> np.ndarray:
    """Per rating: it takes a stance that `targets` has for its item."""
    return (targets @ STANCES.T)[rated.item, rated.lean + 2]


def _leads(rated: Rated, uses: pl.DataFrame, stances: np.ndarray, settings: Settings) -> np.ndarray:
    """Per item and stance: too many marks of one kind and size take it, each counting once; or one large mark does."""
    uses = uses.filter(~pl.col("is_vote"))
    size = pl.col("accounts").log(4).floor()
    pools = [
        uses.unique(["mark", "item"], keep="last").with_columns(pool=pl.struct("kind", size).rank("dense")),
        uses.filter(pl.col("accounts") > settings.evidence.household).with_columns(pool="mark"),
    ]
    leads = np.zeros(stances.shape, bool)
    for pool in pools:
        takes = STANCES[rated.lean[pool["row"].to_numpy()] + 2]
        pool = pool.with_columns(among=pl.len().over("pool"))
        for stance in range(len(SIDES)):
            groups = pool.filter(takes[:, stance]).group_by("pool", "item", "among").len().filter(pl.col("len") > 1)
            item, among, hits = (groups[name].to_numpy().astype(int) for name in ("item", "among", "len"))
            chance = (stances[item, stance] - hits + 1) / (len(rated.item) - among + 2)
            leads[item[surprise(hits, among, chance) >= _LEAD], stance] = True
    return leads


def _marks_that_strike(rated: Rated, holdings: pl.DataFrame, hits: np.ndarray, settings: Settings) -> pl.DataFrame:
    """Those of which most holders hit a target, more than chance explains, and not together as a household does."""
    holder, size = holdings["holder"].to_numpy(), max(rated.holder.max(), holdings["holder"].to_numpy().max()) + 1
    first_target = np.full(size, -1)
    first_target[rated.holder[hits][::-1]] = rated.item[hits][::-1]
    own = {
        "hits": np.bincount(rated.holder[hits], minlength=size),
        "ratings": np.bincount(rated.holder, minlength=size),
    }
    struck = pl.col("hits") > 0
    marks = (
        holdings.with_columns(target=first_target[holder], **{name: count[holder] for name, count in own.items()})
        .group_by("mark")
        .agg(
            pl.sum("hits", "ratings"),
            purity=struck.mean(),
            strikers=struck.sum(),
            spread=pl.col("target").filter(struck).n_unique(),
        )
        .filter(pl.col("purity") >= 0.5)
        .filter((pl.col("strikers") > settings.evidence.household) | (pl.col("spread") >= _FEWEST))
    )
    made, among = marks["hits"].to_numpy(), marks["ratings"].to_numpy()
    return marks.filter(surprise(made, among, (hits.sum() - made + 1) / (len(hits) - among + 2)) >= _LEAD)


def _targets(rated: Rated, inside: np.ndarray, least_gap: float, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """Per item and stance: members crowd on its side. Per item and side: nats by which they out-agree others."""
    outside = ~inside & ~rated.held
    (hits, given, mean), (others, known, usual) = (_tally(rated, chosen) for chosen in (inside, outside))
    on_site = (others.sum(axis=0) + 1) / (known.sum() + 2)
    chance = (others + on_site) / (known.sum() + rated.items)
    crowding = surprise(hits, given.sum(), chance)
    fits = (hits >= 2) & (hits >= _UNANIMITY * given) & (crowding >= np.log(len(SIDES) * rated.items))
    fits &= hits >= settings.rings.min_lift * given.sum() * chance
    if least_gap:
        fits &= (mean - usual) * SIDES >= least_gap
    # A side has two stances, and picking the better one has its price.
    agreement = np.where(fits, surprise(hits, given, (others + on_site) / (known + 1)) - np.log(2), -np.inf)
    by_side = agreement.reshape(-1, 2, 2).max(axis=2)
    return np.isfinite(by_side).repeat(2, axis=1), by_side


def _tally(rated: Rated, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per item: the chosen ratings that take each stance, their number, and their mean lean with one at the site's."""
    item, lean = rated.item[chosen], rated.lean[chosen]
    count, total = (np.bincount(item, weights, rated.items)[:, None] for weights in (None, lean))
    return count_stances(item, lean, rated.items), count, (total + rated.lean.mean()) / (count + 1)


def _connected(rated: Rated, rows: np.ndarray, crewed: pl.DataFrame) -> Iterator[tuple[np.ndarray, list[int]]]:
    """The rows and the marks of each group that shares neither a mark nor a target with another."""
    edges = pl.DataFrame(
        {"row": rows, "holder": rated.holder[rows], "target": 2 * rated.item[rows] + (rated.lean[rows] > 0)}
    )
    edges = edges.join(crewed.select("holder", "mark"), "holder")
    target, mark = edges["target"].to_numpy(), 2 * rated.items + edges["mark"].rank("dense").to_numpy()
    nodes = int(mark.max(initial=0)) + 1
    labels = connected_components(sparse.coo_array((np.ones(len(mark)), (target, mark)), (nodes, nodes)), False)[1]
    groups = edges.group_by(crew=pl.Series(labels[target])).agg(pl.col("row", "mark").unique().sort()).sort("crew")
    for _, own, marks in groups.iter_rows():
        yield np.array(own), marks
