"""Ratings of items, or votes on reviews, as the graph in which rings are sought."""

from typing import NamedTuple

import numpy as np

from truestar.events.log import TOP_VOTE, Log
from truestar.kernel.compiled import lean
from truestar.kernel.grouping import Groups, group, pieces, renumber, sum_by
from truestar.methods.graph import review_codes

LEANS = np.arange(-2, 3)
"""An opinion's lean runs from the lowest value, through the middle at 0, to the highest."""

STANCES = np.array([LEANS == -2, LEANS < 0, LEANS > 0, LEANS == 2]).T
"""What a ring may do to a target, by lean: the lowest only, anything low, anything high, the highest only."""
SIDES = np.array([-1, -1, 1, 1])
"""The direction of each stance."""
EXTREMES = (0, 3)
"""The stances at the two ends of the scale."""

APPROVAL = 3.5
"""The least vote that speaks for a review. Readers are kind: 4 of 5 is usual, and 3 already marks a review down."""
VOTE_STEPS = (2.5, APPROVAL, APPROVAL, 4.5)
"""Where a vote's lean changes. No vote is neutral."""

RATING_DOUBT = 2.0
"""Imagined raters who side with a suspected ring, so that agreeing on an item nobody else knows proves nothing."""


class Opinions(NamedTuple):
    """Rows in time order. Users and subjects (items or reviews) are numbered by first appearance."""

    user: np.ndarray  # int32
    subject: np.ndarray  # int32
    stars: np.ndarray  # float32: distance from the middle of the scale, in stars or vote points
    lean: np.ndarray  # int8
    time: np.ndarray
    counted: np.ndarray  # bool: part of its subject's crowd, as a held rating is not
    by_user: Groups
    by_subject: Groups
    activity: np.ndarray  # rows per user
    user_stances: np.ndarray  # per user and stance: rows that take it
    subject_stances: np.ndarray  # per subject and stance: counted rows that take it
    site_stances: np.ndarray  # per stance: counted rows that take it
    crowd_size: np.ndarray  # per subject
    crowd_stars: np.ndarray  # per subject: the crowd's sum
    doubt: float
    log_user: np.ndarray  # per user: the code in the log

    @property
    def users(self) -> int:
        return len(self.log_user)

    @property
    def subjects(self) -> int:
        return len(self.crowd_size)


def stars_of(log: Log) -> np.ndarray:
    """Each rating from -2 to 2, whatever the scale."""
    values, stars = log.ratings.value, np.empty(len(log.ratings.value), np.float32)
    for rows in pieces(len(values)):
        stars[rows] = (values[rows].astype(float) - log.scale.low) * (4 / log.scale.span) - 2
    return stars


def of_ratings(log: Log, held: np.ndarray) -> Opinions:
    """Users' opinions of items."""
    stars = stars_of(log)
    leans = np.rint(stars).clip(-2, 2).astype(np.int8)
    items = renumber(log.ratings.item, len(log.items))[0]
    return _index(renumber(log.ratings.user, len(log.users)), items, (stars, leans), log.ratings.time, ~held)


def of_votes(log: Log) -> Opinions:
    """Voters' opinions of reviews. Each crowd includes the neutral vote that a review's quality starts from."""
    votes = log.votes
    stars = (votes.value - TOP_VOTE / 2).astype(np.float32)
    leans = (np.digitize(votes.value, VOTE_STEPS) - 2).astype(np.int8)
    reviews = review_codes(votes.author, votes.item)[0]
    graph = _index(
        renumber(votes.voter, len(log.users)), reviews, (stars, leans), votes.time, np.ones(len(stars), bool)
    )
    return graph._replace(crowd_size=graph.crowd_size + 1, doubt=0.0)


def _index(
    users: tuple[np.ndarray, np.ndarray],
    subject: np.ndarray,
    values: tuple[np.ndarray, np.ndarray],
    time: np.ndarray,
    counted: np.ndarray,
) -> Opinions:
    (user, log_user), (stars, leans) = users, values
    subjects = int(subject.max(initial=-1)) + 1
    subject_stances = count_stances(subject[counted], leans[counted], subjects)
    by_user = group(user, len(log_user))
    return Opinions(
        user=user,
        subject=subject,
        stars=stars,
        lean=leans,
        time=time,
        counted=counted,
        by_user=by_user,
        by_subject=group(subject, subjects),
        activity=np.diff(by_user.bounds),
        user_stances=count_stances(user, leans, len(log_user)).astype(np.int32),
        subject_stances=subject_stances,
        site_stances=subject_stances.sum(axis=0),
        crowd_size=sum_by(subject, counted, subjects),
        crowd_stars=sum_by(subject, stars * counted, subjects),
        doubt=RATING_DOUBT,
        log_user=log_user,
    )


def count_stances(keys: np.ndarray, leans: np.ndarray, size: int) -> np.ndarray:
    """For each key and stance, the rows that take it."""
    counts = np.zeros((size, len(LEANS)), np.int32)
    _count_leans(keys.astype(np.int32, copy=False), leans, counts)
    return counts @ STANCES


@lean
def _count_leans(keys: np.ndarray, leans: np.ndarray, counts: np.ndarray) -> None:
    for row, key in enumerate(keys):
        counts[key, leans[row] + 2] += 1
