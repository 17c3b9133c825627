"""Comparing a deployment with the table that it follows."""

import pytest

import truestar


def assert_equals_replay(live, dump, settings):
    """Given a deployment's result, and the file of the table's rows. A replay has no item that lost its last rating."""
    replayed = truestar.replay(dump, settings)
    assert replayed.rejected.is_empty()

    def stars(frame):
        return {(user, item): rating for user, item, rating in frame.select("user", "item", "rating").rows()}

    def by_item(frame, column):
        return dict(frame.filter(frame["ratings"] > 0).select("item", column).rows())

    assert stars(live.ratings) == stars(replayed.ratings)
    # Other methods weigh an account by its past, of which the table keeps no trace.
    for column in ("ratings", "mean", *(["reputation"] if settings.method == "mean" else [])):
        assert by_item(live.items, column) == pytest.approx(by_item(replayed.items, column), abs=1e-6)
