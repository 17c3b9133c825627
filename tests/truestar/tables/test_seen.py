import numpy as np

from truestar.engine.users import UserStep
from truestar.events.batch import Batch, blank_events
from truestar.kernel.ids import Ids


def test_activity_counts_distinct_items_across_merges():
    random, step, seen = np.random.default_rng(1), UserStep(), {}
    names = Ids.of([str(number) for number in range(3_000)])
    for turn in range(1, 30):
        events = blank_events(2_000)
        events["user"] = (100 * turn * random.random(len(events)) ** 3).astype(int)
        events["item"] = random.integers(400, size=len(events))
        expected = []
        for user, item in events[["user", "item"]].tolist():
            seen.setdefault(user, set()).add(item)
            expected.append(len(seen[user]))
        assert step.apply(Batch(events, names, names)).events["activity"].tolist() == expected
        step.mark_saved()
    table = step.tables["seen"]
    assert table.released > 5 * len(table)
    assert table.released + len(table) == sum(map(len, seen.values()))
