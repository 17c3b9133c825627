"""Where to look for rings. A lead is a set of accounts; most leads are innocent, and the search decides."""

import math
from collections.abc import Iterator

import numpy as np

from truestar.kernel.compiled import lean
from truestar.kernel.grouping import Groups, pieces
from truestar.methods.guard.rings.opinions import EXTREMES, STANCES, Opinions, count_stances
from truestar.methods.guard.rings.pairs import Pulls, View, pull_of, unanimous_pairs
from truestar.settings.refinement import Rings

STREAK_SHARE = 0.85
"""Share of a subject's rows that take one stance while a ring is at work on it."""
STREAK_EVIDENCE = 4.0
"""Nats that make a streak worth a closer look."""
STREAK = np.dtype([("evidence", "f8"), ("stance", "i4"), ("start", "i4"), ("stop", "i4")], align=True)


def find_leads(graph: Opinions, settings: Rings) -> list[Iterator[np.ndarray]]:
    """Several series of sets of users, each with its most suspicious first."""
    pulls = Pulls(graph.stars, graph.subject, (graph.crowd_stars / np.maximum(graph.crowd_size, 1)).astype(np.float32))
    mark = np.sign(graph.lean)
    for rows in pieces(len(mark)):
        mark[rows] *= pull_of(pulls, rows) * graph.lean[rows] > 0
    subjects = View(graph.subject, graph.by_subject, graph.user, graph.users, mark, pulls)
    accounts = View(graph.user, graph.by_user, graph.subject, graph.subjects, mark, pulls)
    return [
        _streaks(graph),
        _shared_raters(graph, subjects, settings),
        _twins(accounts, settings),
        _usual_suspects(graph),
    ]


def _shared_raters(graph: Opinions, view: View, settings: Rings) -> Iterator[np.ndarray]:
    """Those who mark both subjects of a pair."""
    pairs = unanimous_pairs(view, settings.effort)
    crowd = graph.crowd_size[pairs.first // 2]
    gap = pairs.pull * crowd / (np.maximum(crowd - pairs.agreed, 0) + graph.doubt)  # from the rest of the crowd
    for pair in np.argsort(-pairs.evidence * gap**2, kind="stable"):
        if gap[pair] >= settings.min_gap:
            yield np.intersect1d(_marked(view, pairs.first[pair]), _marked(view, pairs.second[pair]))


def _twins(view: View, settings: Rings) -> Iterator[np.ndarray]:
    """Two accounts that mark the same subjects."""
    pairs = unanimous_pairs(view, settings.effort)
    for pair in np.argsort(-pairs.evidence * pairs.pull**2, kind="stable"):
        yield np.sort([pairs.first[pair], pairs.second[pair]]) // 2


def _usual_suspects(graph: Opinions) -> Iterator[np.ndarray]:
    """Accounts with two held ratings, then those with nothing but one extreme. A crew spread so thinly over its
    targets that no pair stands out may still be most of such a set."""
    yield np.flatnonzero(np.bincount(graph.user[~graph.counted]) >= 2)
    for stance in EXTREMES:
        yield np.flatnonzero((graph.user_stances[:, stance] == graph.activity) & (graph.activity >= 2))


def _marked(view: View, node: int) -> np.ndarray:
    rows = view.by_owner.of(node // 2)
    return view.place[rows[view.mark[rows] == 2 * (node % 2) - 1]]


def _streaks(graph: Opinions) -> Iterator[np.ndarray]:
    """Those who take one stance on a subject, nearly one after the other."""
    streaks = best_streaks(graph)
    found = streaks[streaks["evidence"] >= STREAK_EVIDENCE]
    for _, stance, start, stop in found[np.argsort(-found["evidence"], kind="stable")]:
        rows = graph.by_subject.rows[start:stop]
        yield np.sort(graph.user[rows[STANCES[graph.lean[rows] + 2, stance]]])


def best_streaks(graph: Opinions) -> np.ndarray:
    """For each subject, the stretch of its rows in which one stance runs most surprisingly high."""
    streaks = np.zeros(graph.subjects, STREAK)
    leans = graph.lean[graph.by_subject.rows]
    _scan(graph.by_subject, leans, count_stances(graph.subject, graph.lean, graph.subjects), streaks)
    return streaks


@lean
def _scan(by_subject: Groups, leans: np.ndarray, stances: np.ndarray, streaks: np.ndarray) -> None:
    """Kadane's scan for the greatest likelihood ratio."""
    for subject, best in enumerate(streaks):
        first, end = by_subject.bounds[subject], by_subject.bounds[subject + 1]
        for stance, takers in enumerate(stances[subject]):
            usual = takers / (end - first)
            if not 0 < usual < STREAK_SHARE:
                continue
            gain, loss = math.log(STREAK_SHARE / usual), math.log((1 - STREAK_SHARE) / (1 - usual))
            evidence, start = 0.0, first
            for at in range(first, end):
                evidence += gain if STANCES[leans[at] + 2, stance] else loss
                if evidence <= 0:
                    evidence, start = 0.0, at + 1
                elif evidence > best.evidence:
                    best.evidence, best.stance, best.start, best.stop = evidence, stance, start, at + 1
