"""Seeded: any table comes back as written, and no damage gives anything but a reading or a clear error."""

import contextlib
import csv
import io
import os
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.truestar.logs.test_containers import FORMS
from truestar.errors import TruestarError

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("TRUESTAR_FUZZ_ROUNDS", 300))
PIECES = [
    *(bytes([byte]) for byte in b'",;|:\t \n\r\0\\{}[]-.#0\xff'),
    b"NaN",
    b"1e999",
    b"9" * 30,
    b"null",
    b"\\ud800",
]
PIECES += [b"\xef\xbb\xbf", b"31/02/2024", b"user", b"deleted", b"date", b"true", b'""', "\u0663".encode()]
SEEDS = [form.encode() if isinstance(form, str) else form for form in FORMS.values() if isinstance(form, str | bytes)]
SEEDS += [
    b"user,item,rating,date,time,deleted\na,x,up,25/03/2024,2:30 PM,\nb,x,down,1 Jan 2020,10:00:00.5 +01:00,true\n",
    b"voter,author,item,helpfulness,time\nv,a,x,true,2024-01-01\nw,a,x,3,\n",
    b"v,1,3\nw,2,4\n",
    b"x|Up (2023)|01-Jan-2024||http://a|0|1|0|0|1\ny|Down (1999)|||http://b|1|1|0|0|1\n",
    b'{"item": "x", "released": 1999, "category": ["a"]}\n{"user": "a", "registered": "2020-01-01"}\n',
]

ids = st.text('ab07é,;|:" \n\\', min_size=1, max_size=6).filter(lambda text: text == text.strip())
rows = st.tuples(ids, ids, st.integers(2, 10).map(lambda n: n / 2), st.integers(0, 3) | st.floats(0, 4e9), ids)


@given(
    st.lists(rows, min_size=1, max_size=12),
    st.sampled_from(",;|\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_table_comes_back_in_stable_time_order(read, table, separator, quoting, line_end, encoding):
    writer = csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting, lineterminator=line_end)
    writer.writerows([("user", "item", "rating", "time", "text"), *table])
    found = read(text.getvalue().encode(encoding), settings={"scale": "1:5"})
    assert (found.ratings, found.rejected) == (sorted((row[:4] for row in table), key=lambda row: row[3]), [])


def damaged(rng):
    data = bytearray(rng.choice(SEEDS))
    for _ in range(rng.choice([1, 1, 2, 4, 10])):
        at, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1), data[other : other + 20]])
        data[at : at + rng.choice([0, 0, 1, 1, 8])] = piece
    return bytes(data)


@pytest.mark.parametrize("role", ["log", "votes", "items"])
def test_damage_never_gives_a_traceback(read, role):
    rng, readable = random.Random(role), 0
    for _ in range(ROUNDS):
        content = damaged(rng)
        with contextlib.suppress(TruestarError):
            log = (read(content) if role == "log" else read("id,user,item,rating\n1,a,x,4\n", **{role: content})).log
            readable += 1
            assert (np.diff(log.ratings.time) >= 0).all() and np.isfinite(log.votes.time).all(), content
            assert not ((log.ratings.value < log.scale.low) | (log.ratings.value > log.scale.high)).any(), content
            assert "" not in log.users and log.users.is_unique().all() and not log.users.has_nulls(), content
    assert readable
