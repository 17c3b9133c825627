import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import truestar
from tests.truestar.engine.streams import run
from truestar.events.times import EARLIEST
from truestar.tables.scores import LEVELS, values_and_times

VALUES = st.floats(1, 5) | st.sampled_from([1, 2.5, 3.7, 4.25, 5])
TIMES = st.floats(EARLIEST, 9e10) | st.floats(1.1e9, 4.2e9) | st.integers(0, 2**32 + 9)


def rating(user, value, time):
    return "ratings", {"user": user, "item": "x", "rating": value, "time": time}


def stored(pipeline):
    tables = pipeline.items.rows()
    values, times = values_and_times(tables["ledger"]["score"], tables["irregular"].take)
    return list(zip(values.tolist(), times.tolist(), strict=True))


@given(st.lists(st.tuples(VALUES, TIMES), min_size=1))
def test_any_value_and_time_come_back_exactly(pairs):
    assert stored(run([rating(user, *pair) for user, pair in enumerate(pairs)])) == pairs


@pytest.mark.parametrize("time", [0, 881_250_949, 1_700_000_000.123, 1_700_000_000.1234567, 4_000_000_000.5])
def test_every_level_fits_the_word_at_a_usual_time(time):
    levels = LEVELS[:-1].tolist()
    pipeline = run([rating(user, value, time) for user, value in enumerate(levels)], scale=truestar.Scale(-100, 100))
    assert stored(pipeline) == [(value, time) for value in levels]
    assert not len(pipeline.items.tables["irregular"])


def test_a_repeat_and_an_erasure_leave_no_earlier_pair_behind():
    repeats = [rating("a", math.pi, 1_700_000_000 + k) for k in range(3)]
    assert run(repeats).items.rows()["irregular"].tolist() == [(math.pi, 1_700_000_002, 1_700_000_000)]
    (pair,) = run([*repeats, ("commands", {"action": "erase", "user": "a", "by": "m"})]).items.rows()["irregular"]
    assert np.isnan(pair["value"]) and pair["time"] == pair["first_time"] == 0
