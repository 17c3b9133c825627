"""The engine beside a plain statement of the contract."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.truestar.engine.streams import STREAMS, batch_of, contents, run
from truestar import Result, Settings
from truestar.engine.local import LocalPipeline


class Plain:
    """Dictionaries of the latest word on everything."""

    def __init__(self, events):
        self.ratings, self.votes, self.banned, self.rulings, self.waiting = {}, {}, set(), {}, {}
        self.erased = {}
        for topic, event in events:
            named = (event.get(role) for role in ("user", "voter", "author"))
            if event.get("action") == "erase" or all(event["time"] > self.erased.get(name, 0) for name in named):
                getattr(self, f"take_{topic}")(event)

    def take_ratings(self, event):
        pair, value = (event["user"], event["item"]), event.get("rating")
        time, before = self.ratings.get(pair, (0, "nothing"))
        if event["time"] >= time:
            self.ratings[pair] = event["time"], value
            if value != before and self.rulings.get(pair) != "hold":
                self.rulings[pair] = self.waiting.get(pair)

    def take_votes(self, event):
        key = event["voter"], event["author"], event["item"]
        if event["voter"] != event["author"] and event["time"] >= self.votes.get(key, (0,))[0]:
            self.votes[key] = event["time"], event.get("helpfulness")

    def take_commands(self, event):
        action, user = event["action"], event["user"]
        if action in ("hold", "release"):
            pair = user, event["item"]
            (self.waiting if self.ratings.get(pair, (0, None))[1] is None else self.rulings)[pair] = action
        elif action == "reopen":
            self.rulings[user, event["item"]] = self.waiting[user, event["item"]] = None
        elif action == "ban":
            self.banned.add(user)
        else:
            self.banned.discard(user)
        if action == "erase":
            self.erased[user] = max(event["time"], self.erased.get(user, 0))
            self.votes = {key: vote for key, vote in self.votes.items() if user not in key[:2]}
            for table in (self.ratings, self.rulings, self.waiting):
                for pair in [pair for pair in table if pair[0] == user]:
                    del table[pair]

    def rows(self):
        for (user, item), (time, value) in self.ratings.items():
            votes = [
                vote
                for (voter, *review), (_, vote) in self.votes.items()
                if review == [user, item] and vote is not None and voter not in self.banned
            ]
            held = user in self.banned or self.rulings.get((user, item)) == "hold"
            if value is not None:
                quality = round((2.5 + sum(votes)) / (1 + len(votes)), 4)
                yield user, item, value, time, "held" if held else "admitted", quality


@given(STREAMS)
def test_the_ledger_is_the_latest_word_on_everything(events):
    result = Result(run(events, "mean").snapshot())
    expected = sorted(Plain(events).rows())
    assert sorted(result.ratings.select("user", "item", "rating", "time", "status", "quality").rows()) == expected
    assert set(result.items["item"]) == {row[1] for row in expected}
    for item in result.items.iter_rows(named=True):
        own = [row for row in expected if row[1] == item["item"]]
        admitted = [row[2] for row in own if row[4] == "admitted"]
        assert (item["ratings"], item["held"]) == (len(own), len(own) - len(admitted))
        assert item["mean"] == pytest.approx(np.mean([row[2] for row in own]), abs=1e-6)
        assert not admitted or item["reputation"] == pytest.approx(np.mean(admitted), abs=1e-6)
    for user, ratings in result.users.select("user", "ratings").rows():
        assert ratings == sum(row[0] == user for row in expected)


@given(STREAMS, st.booleans())
def test_a_reputation_is_the_weighted_mean_of_its_ledger(events, refine):
    pipeline = run(events)
    if refine:
        pipeline.refine()
    ratings, items = Result(pipeline.snapshot()).ratings, pipeline.items.rows()["items"]
    for (name,), own in ratings.group_by("item"):
        item = items[pipeline.items.item_names.code(name)]
        expected = (own["weight"].dot(own["rating"]) + item["prior"]) / (own["weight"].sum() + 1)
        assert item["reputation"] == pytest.approx(expected, abs=1e-3)
        assert item["histogram"].sum() == len(own)


@given(STREAMS, st.integers(1, 7), st.sampled_from(["guard", "roburec"]))
def test_batch_boundaries_leave_no_trace(events, size, method):
    assert contents(run(events, method, size)) == contents(run(events, method))


@given(STREAMS, st.integers(1, 9))
def test_saved_changes_are_all_that_a_restart_needs(events, size):
    saved = [{}, {}]
    for start in range(0, len(events), size):
        pipeline = LocalPipeline(Settings())
        steps = list(zip((pipeline.users, pipeline.items), saved, strict=True))
        for step, store in steps:
            for name, rows in store.items():
                step.tables[name].clear()
                step.tables[name].extend(rows)
                step.tables[name].mark_saved()
        pipeline.apply(batch_of(events[start : start + size]))
        for step, store in steps:
            for name, table in step.tables.items():
                store[name] = np.concatenate([store.get(name, table.rows[:0]), table.rows[table.saved :]])
                store[name][table.edited()] = table.rows[table.edited()]
    assert [{name: rows.tobytes() for name, rows in store.items()} for store in saved] == contents(run(events))


def test_a_repeat_changes_nothing_and_cannot_age_an_account():
    first = ("ratings", {"user": "a", "item": "x", "rating": 4, "time": 1_700_000_000})
    once = run([first])
    assert contents(run([first, first])) == contents(once)
    later = run([first, ("ratings", first[1] | {"time": 1_800_000_000})])
    assert contents(later)[0] == contents(once)[0]
    assert contents(later)[1]["items"] == contents(once)[1]["items"]


def test_tables_and_indexes_grow():
    events = [
        ("ratings", {"user": k % 997, "item": k % 101, "rating": k % 5 + 1, "time": k + 1}) for k in range(20_000)
    ]
    result = Result(run(events + events[:500], "mean", 700).snapshot())
    assert (len(result.ratings), len(result.users), len(result.items)) == (20_000, 997, 101)
