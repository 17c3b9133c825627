"""Pairs of accounts, and pairs of subjects, that meet far too often.

A mark is an opinion that pulls its subject away from the crowd. Accounts meet at the subjects they mark, and subjects
meet at the accounts that mark them, so one walk serves both. Each mark is compared with a fixed number of neighbours
in time, never with all: a huge item or a tireless account costs no more per row than any other.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from truestar.kernel.compiled import inlined, lean
from truestar.kernel.grouping import Groups, group, pieces, span

MOST_MARKS = 1_200_000
"""Marks to walk. A larger log keeps about this many, those that pull hardest."""
SAMPLE_ROWS = 100_000
"""Rows read to find how hard that is."""
WALK_STEPS = 12_000_000
"""Comparisons to spend on each kind of pair, as far as the bounds on the reach allow."""
LEAST_REACH, MOST_REACH = 4, 32
"""Neighbours on each side of a mark."""
FEWEST_MEETINGS = 3
LEAD_EVIDENCE = 4.0
"""Nats that make a pair worth a closer look. Chance passes this often; the search decides."""
PAIR_UNANIMITY = 0.7
"""Share of a pair's meetings at which it must agree. Below a ring's own, since cover meets by chance."""
CHECK_ROWS = 4_000_000
"""Rows that may be read to check the best pairs in full."""


class Pulls(NamedTuple):
    """What `pull_of` needs. A column of its results would take four bytes a rating."""

    stars: np.ndarray
    subject: np.ndarray
    means: np.ndarray  # float32 per subject


@inlined
def pull_of(pulls: Pulls, rows: Any) -> Any:
    """Stars above the crowd's mean."""
    return pulls.stars[rows] - pulls.means[pulls.subject[rows]]


class View(NamedTuple):
    """The graph as seen from accounts or from subjects. Node `2k` is owner k's low marks, and `2k + 1` its high."""

    owner: np.ndarray
    by_owner: Groups
    place: np.ndarray
    places: int
    mark: np.ndarray  # int8 per row: -1, 0 or 1
    pulls: Pulls


class Pairs(NamedTuple):
    first: np.ndarray  # nodes
    second: np.ndarray
    met: np.ndarray  # places marked by the first at which the second's owner has any opinion
    agreed: np.ndarray  # those marked by the second
    pull: np.ndarray  # the first's mean pull over those
    evidence: np.ndarray  # nats, from the walk


class _Walk(NamedTuple):
    """Marks in order of place, then of time."""

    node: np.ndarray
    place: np.ndarray
    place_bounds: np.ndarray
    by_node: Groups
    degree: np.ndarray  # marks per node


class _Tally(NamedTuple):
    meetings: np.ndarray  # per node; all zero between uses
    partners: np.ndarray  # the nodes with any


def best_partners(view: View, effort: float) -> tuple[np.ndarray, np.ndarray]:
    """For each node, the one that it meets most surprisingly often (-1 for none), and the evidence in nats."""
    nodes = 2 * (len(view.by_owner.bounds) - 1)
    rows = _strongest_marks(view, effort)
    order, bounds = group(view.place[rows], view.places)
    rows = rows[order]
    node = 2 * view.owner[rows] + (view.mark[rows] > 0)
    by_node = group(node, nodes)
    walk = _Walk(node, view.place[rows], bounds, by_node, np.diff(by_node.bounds))
    reach = int(np.clip(effort * WALK_STEPS / (2 * len(rows) + 1), LEAST_REACH, MOST_REACH))
    partner, evidence = np.full(nodes, -1, np.int32), np.zeros(nodes, np.float32)
    _walk(walk, reach, _Tally(np.zeros(nodes, np.int32), np.empty(nodes + 1, np.int32)), partner, evidence)
    return partner, evidence


def _strongest_marks(view: View, effort: float) -> np.ndarray:
    stride = len(view.mark) // SAMPLE_ROWS + 1
    sample = np.sort(np.abs(pull_of(view.pulls, slice(None, None, stride)) * view.mark[::stride]))[::-1]
    wanted = int(effort * MOST_MARKS / stride)
    least, strong = sample[wanted] if wanted < len(sample) else 0, view.mark != 0
    for rows in pieces(len(strong)):
        strong[rows] &= np.abs(pull_of(view.pulls, rows)) >= least
    return np.flatnonzero(strong).astype(np.int32)


def unanimous_pairs(view: View, effort: float) -> Pairs:
    """The best pairs, counted in full, that agree wherever they meet."""
    partner, evidence = best_partners(view, effort)
    first = np.flatnonzero(evidence >= LEAD_EVIDENCE)
    first = first[np.argsort(-evidence[first], kind="stable")]
    sizes = np.diff(view.by_owner.bounds).astype(np.int64)
    first = first[np.cumsum(sizes[first // 2] + sizes[partner[first] // 2]) <= effort * CHECK_ROWS]
    met, agreed, pull = np.zeros((3, len(first)))
    pairs = Pairs(first, partner[first].astype(np.int64), met, agreed, pull, evidence[first])
    _count_meetings(view, pairs, np.full(view.places, -1, np.int32))
    kept = pairs.agreed >= PAIR_UNANIMITY * pairs.met
    return Pairs(*(column[kept] for column in pairs))


@lean
def _walk(walk: _Walk, reach: int, tally: _Tally, partner: np.ndarray, evidence: np.ndarray) -> None:
    for node in range(len(partner)):
        if walk.degree[node] < FEWEST_MEETINGS:
            continue
        partners, steps = _tally_neighbours(walk, node, reach, tally)
        for other in tally.partners[:partners]:
            meetings = tally.meetings[other]
            tally.meetings[other] = 0
            if meetings >= FEWEST_MEETINGS and other // 2 != node // 2:
                expected = steps * walk.degree[other] / len(walk.node)
                surprise = meetings * math.log(meetings / expected) - meetings + expected
                if meetings > expected and surprise > evidence[node]:
                    partner[node], evidence[node] = other, surprise


@lean
def _tally_neighbours(walk: _Walk, node: int, reach: int, tally: _Tally) -> tuple[int, int]:
    partners = steps = 0
    for at in walk.by_node.rows[span(walk.by_node, node)]:
        place = walk.place[at]
        start, stop = max(walk.place_bounds[place], at - reach), min(walk.place_bounds[place + 1], at + reach + 1)
        steps += stop - start - 1
        for other in walk.node[start:stop]:
            tally.partners[partners] = other
            partners += tally.meetings[other] == 0
            tally.meetings[other] += 1
    return partners, steps


@lean
def _count_meetings(view: View, pairs: Pairs, row_at: np.ndarray) -> None:
    for pair in range(len(pairs.first)):
        first, second = pairs.first[pair], pairs.second[pair]
        for row in view.by_owner.rows[span(view.by_owner, first // 2)]:
            if view.mark[row] == 2 * (first % 2) - 1:
                row_at[view.place[row]] = row
        for row in view.by_owner.rows[span(view.by_owner, second // 2)]:
            own = row_at[view.place[row]]
            if own >= 0:
                pairs.met[pair] += 1
                if view.mark[row] == 2 * (second % 2) - 1:
                    pairs.agreed[pair] += 1
                    pairs.pull[pair] += (abs(pull_of(view.pulls, own)) - pairs.pull[pair]) / pairs.agreed[pair]
        for row in view.by_owner.rows[span(view.by_owner, first // 2)]:
            row_at[view.place[row]] = -1
