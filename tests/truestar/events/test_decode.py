import json
import math
import os
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from truestar.events.batch import Kind
from truestar.events.decode import Decoder
from truestar.events.encode import count_records, encode
from truestar.events.log import Log, Ratings, Votes
from truestar.kernel.ids import NONE
from truestar.logs import log_from
from truestar.scale import FIVE_STARS
from truestar.settings import Settings, with_overrides

ROUNDS = int(os.environ.get("TRUESTAR_FUZZ_ROUNDS", 300))
STAMP = 1_600_000_000
GOOD = {
    "ratings": {"user": "a", "item": "x", "rating": 4, "time": 1_700_000_000},
    "votes": {"voter": "b", "author": "a", "item": "x", "helpfulness": 3, "time": "2024-01-01T00:00:00Z"},
    "catalog": {"item": "x", "released": 5, "category": "Mugs"},
    "commands": {"action": "hold", "item": "x", "by": "m", "from": 5, "note": "spam"},
}
MAPPED = {"fields.user": "by.id", "fields.item": "lines.0.sku", "fields.rating": "stars", "fields.time": "meta.at"}


def record(topic, **changes):
    return json.dumps({name: value for name, value in (GOOD[topic] | changes).items() if value is not ...}).encode()


def decode(topic, *values, settings=None):
    """Events as dicts that hold their ids, and the refusals."""
    decoder = Decoder(with_overrides(Settings(), {"limits.future_seconds": 1e12} | (settings or {})))
    batch, refused = decoder.decode(topic, list(values), [STAMP * 1000] * len(values))
    lists = {"user": batch.users, "author": batch.users, "item": batch.items, "extra": batch.texts}
    events = [dict(zip(batch.events.dtype.names, row, strict=True)) for row in batch.events.tolist()]
    for event in events:
        event |= {name: None if event[name] == NONE else ids.text(event[name]) for name, ids in lists.items()}
    named = {event[name] for event in events for name in ("user", "author", "item")}
    assert {*batch.users.texts(), *batch.items.texts()} <= named
    return events, refused


def field(topic, name, settings=None, **changes):
    (event,), refused = decode(topic, record(topic, **changes), settings=settings)
    assert not refused
    return event[name]


@pytest.mark.parametrize(("given", "text"), [(7, "7"), ("7", "7"), ("007", "007"), (10**30, str(10**30)), (" é", " é")])
def test_ids(given, text):
    assert field("ratings", "user", user=given) == text


@pytest.mark.parametrize(
    ("given", "seconds"),
    [
        (..., STAMP),
        (None, STAMP),
        (0, 0),
        (1700000000.25, 1700000000.25),
        (1700000000250, 1700000000.25),
        ("1700000000250", 1700000000.25),
        ("2023-11-14T22:13:20.25Z", 1700000000.25),
        ("2023-11-14T23:13:20+01:00", 1700000000),
        ("2023-11-14 22:13:20", 1700000000),
        ("2023-11-14", 1699920000),
        ("9999-01-01", 253370764800),
    ],
)
def test_times(given, seconds):
    assert field("ratings", "time", time=given) == seconds


def test_values():
    assert [field("votes", "value", helpfulness=given) for given in (True, False, 1, 2.5)] == [5, 0, 1, 2.5]
    assert field("ratings", "value", {"scale": "-10:10"}, rating=-10) == -10
    assert field("ratings", "value", deleted=False, unknown={"a": [1]}) == 4
    for topic, name in (("ratings", "rating"), ("votes", "helpfulness")):
        assert all(math.isnan(field(topic, "value", deleted=True, **{name: given})) for given in (..., 3, 99))


def test_catalog():
    values = record("catalog"), b'{"item": "y", "category": "Pens"}', b'{"user": 7, "registered": 6}'
    events, refused = decode("catalog", *values)
    found = [(e["kind"], e["item"], e["user"], e["since"]) for e in events if e["kind"] != Kind.ITEM_CATEGORY]
    assert (found, refused) == ([(Kind.ITEM_RELEASED, "x", None, 5), (Kind.USER_REGISTERED, None, "7", 6)], [])
    assert [event["item"] for event in events if event["kind"] == Kind.ITEM_CATEGORY] == ["x", "y"]


@pytest.mark.parametrize(
    ("topic", "event"),
    [
        ("catalog", {"item": "x", "released": 5, "category": {"id": 3}}),
        ("catalog", {"item": "x", "released": 5, "category": "long" * 300}),
        ("catalog", {"user": "u", "registered": 5, "category": "Pens"}),
        ("commands", {"action": "ban", "user": "u", "by": "m", "ring": 3}),
        ("commands", {"action": "dismiss", "item": "x", "by": "m", "ring": [3]}),
    ],
)
def test_an_optional_field_that_cannot_be_used_is_ignored_and_counted(topic, event):
    decoder = Decoder(Settings())
    batch, refused = decoder.decode(topic, [json.dumps(event).encode()], [0])
    assert (batch.events["activity"].tolist(), refused, decoder.ignored_fields) == ([0], [], 1)


@pytest.mark.parametrize("ring", [0, -1, 2**31, 1.5, True, "one", "9" * 5000])
def test_a_ring_is_named_by_its_number(ring):
    _, refused = decode("commands", json.dumps({"action": "ban", "by": "m", "ring": ring}).encode())
    assert "ring is not a ring's id" in str(refused)


def test_commands():
    (hold, ban), _ = decode("commands", record("commands"), b'{"action": "ban", "user": 7, "by": "n", "time": 9}')
    assert [hold[name] for name in ("kind", "item", "user", "since", "until")] == [Kind.HOLD, "x", None, 5, math.inf]
    assert (json.loads(hold["extra"]), hold["time"]) == ({"by": "m", "note": "spam"}, STAMP)
    assert [ban[name] for name in ("kind", "item", "user", "time")] == [Kind.BAN, None, "7", 9]


@pytest.mark.parametrize(
    ("topic", "value", "cause"),
    [
        ("ratings", b"", "record is empty"),
        ("ratings", b"\xff\xfe", "not valid JSON"),
        ("ratings", b"\0\0\0\0\1", "Avro"),
        ("ratings", record("ratings")[:-1], "not valid JSON"),
        ("ratings", record("ratings") + b"\n" + record("ratings"), "not valid JSON"),
        ("ratings", record("ratings") + b"," + record("ratings"), "not valid JSON"),
        ("ratings", b"[1]", "expected object"),
        ("ratings", {"user": ...}, "no user"),
        ("ratings", {"user": ""}, "expected an id in user"),
        ("ratings", {"user": True}, "got bool in user"),
        ("ratings", {"item": 7.5}, "got float in item"),
        ("ratings", {"item": "\ud800"}, "not valid JSON"),
        ("ratings", {"item": "é" * 513}, "item is longer than 1024 bytes"),
        ("ratings", {"rating": ...}, "no rating"),
        ("ratings", {"rating": math.nan}, "not valid JSON"),
        ("ratings", {"rating": True}, "got bool in rating"),
        ("ratings", {"rating": "four"}, "got str in rating"),
        ("ratings", {"rating": "nan"}, "rating nan is outside"),
        ("ratings", b'{"before": null, "after": {}, "op": "c"}', "set debezium = true"),
        ("ratings", {"rating": 5.01}, "rating 5.01 is outside the scale 1:5"),
        ("ratings", {"time": "01/02/2024"}, "time '01/02/2024' is not"),
        ("ratings", {"time": 1e18}, "within the years"),
        ("ratings", {"time": -1e300}, "within the years"),
        ("ratings", {"deleted": "yes"}, "in deleted"),
        ("ratings", {"notes": "a" * 2**19}, "too large"),
        ("ratings", b'{"text":' + b"[" * 50_000 + b"]" * 50_000 + b"}", "nested more than 100"),
        ("votes", {"helpfulness": 6}, "outside the scale 0:5"),
        ("votes", {"author": "a" * 1025}, "author is longer"),
        ("catalog", {"item": ...}, "no item and no user"),
        ("catalog", {"item": ..., "user": "a"}, "no registered"),
        ("catalog", {"released": "soon"}, "released 'soon' is not"),
        ("commands", {"action": "shun\n"}, "shun"),
        ("commands", {"by": ...}, "no by"),
        ("commands", {"action": "ban"}, "no user to ban"),
        ("commands", {"action": "confirm"}, "confirm takes no period"),
        ("commands", {"action": "ban", "user": "a", "from": ...}, "ban takes no item"),
        ("commands", {"user": "a"}, "a user or a period, not both"),
        ("commands", {"until": 4}, "from is later than until"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_record_is_refused_alone(topic, value, cause):
    good = record(topic)
    events, refused = decode(topic, good, None, record(topic, **value) if isinstance(value, dict) else value, good)
    assert events == decode(topic, good, good)[0]
    assert [position for position, _ in refused] == [2] and cause in refused[0][1]


def test_brackets_in_text_are_not_nesting_and_a_mark_is_allowed():
    events, refused = decode("ratings", record("ratings", text='"[' * 500), b"\xef\xbb\xbf" + record("ratings"))
    assert (len(events), refused) == (2, [])


def test_a_teams_own_fields():
    own = {"by": {"id": 7}, "lines": [{"sku": "x"}], "stars": "4.5", "meta": {"at": "1970-01-02"}, "user": "other"}
    (event,), refused = decode("ratings", json.dumps(own).encode(), b'{"by": 3}', settings=MAPPED)
    assert [event[name] for name in ("user", "item", "value", "time")] == ["7", "x", 4.5, 86400]
    assert refused == [(1, "no user at by.id")]


@pytest.mark.parametrize("settings", [{}, {"fields.time": "meta.at", "fields.vote_time": "meta.at"}])
def test_numbers_and_booleans_may_be_quoted_with_or_without_fields(settings):
    assert field("ratings", "value", settings, rating="4.5", deleted="false") == 4.5
    assert all(math.isnan(field("ratings", "value", settings, deleted=given)) for given in ("true", "TRUE", "1", 1))
    assert [field("votes", "value", settings, helpfulness=given) for given in ("true", "false", "1")] == [5, 0, 1]
    assert [field("ratings", "user", settings, user=given) for given in ("007", "1e3", 7.0)] == ["007", "1e3", "7"]


@pytest.mark.parametrize(
    ("retracting", "retract", "count"),
    [("hidden,spam", ["hidden", "SPAM  "], ["published", "", None, ...]), ("false,2", [False, 2, "2"], [True, 1])],
)
def test_a_status_retracts_a_rating(retracting, retract, count):
    settings = {"fields.status": "state", "fields.retracting": retracting}
    assert all(math.isnan(field("ratings", "value", settings, state=given)) for given in retract)
    assert all(field("ratings", "value", settings, state=given) == 4 for given in count)
    assert field("votes", "value", settings, state=retract[0]) == 3


@pytest.mark.parametrize("settings", [{}, {"fields.time": "meta.at", "fields.vote_time": "meta.at"}])
@pytest.mark.parametrize("topic", GOOD)
def test_a_damaged_batch_is_its_records_one_by_one(topic, settings):
    rng = random.Random(topic)
    odd = [..., None, True, "", "7", "\u0663", "²", -1, 1e308, 10**400, [], {}, "0001-01-01T00:00+23:59", "2024-W01-1"]

    def damaged():
        data = bytearray(record(topic, **{rng.choice([*GOOD[topic], "deleted", "user"]): rng.choice(odd)}))
        at = rng.randrange(len(data))
        data[at : at + rng.randrange(2)] = rng.choice([b"", b"", rng.randbytes(1), b'"', b"\n", b"}{", b"\\"])
        return rng.choice([bytes(data), bytes(data), record(topic), None])

    values = [damaged() for _ in range(ROUNDS)]
    events, refused = decode(topic, *values, settings=settings)
    alone = [decode(topic, value, settings=settings) for value in values]
    assert repr(events) == repr([event for some, _ in alone for event in some])
    assert refused == [(position, cause) for position, (_, some) in enumerate(alone) for _, cause in some]
    assert events and refused and all(cause.isascii() and cause.isprintable() for _, cause in refused)


moments = st.floats(-6e10, 2.5e11) | st.sampled_from([0.0, 5.0])


@given(
    st.lists(st.tuples(st.integers(0, 1), st.floats(1, 5) | st.just(math.nan), moments), min_size=1),
    st.lists(st.tuples(st.integers(0, 1), st.floats(0, 5) | st.just(math.nan), moments), min_size=1),
    st.sampled_from([{}, {"fields.user": "by.id", "fields.helpfulness": "vote.grade"}]),
)
def test_an_encoded_log_decodes_bit_for_bit_in_replays_order(ratings, votes, settings):
    names = log_from({"user": ["007", '"é\n'], "item": ["7", "x"], "rating": [1, 1]}, Settings()).log
    (user, value, time), (voter, grade, cast) = (
        map(np.array, zip(*sorted(events, key=lambda event: event[2]), strict=True)) for events in (ratings, votes)
    )
    log = Log(
        names.users,
        names.items,
        Ratings(user, user, value, time),
        FIVE_STARS,
        Votes(voter, 1 - voter, voter, grade, cast),
        released=np.array([math.nan, 2e11]),
    )
    records = list(encode(log, with_overrides(Settings(), settings).fields))
    found = [event for topic, _, data in records for event in decode(topic, data, settings=settings)[0]]
    expected = [(t, kind, names.users[u], v) for kind, events in enumerate((ratings, votes)) for u, v, t in events]
    expected.sort(key=lambda event: event[:2])
    assert len(records) == count_records(log) and (found[0]["item"], found[0]["since"]) == ("x", 2e11)
    np.testing.assert_equal(
        [(e["time"], e["kind"], e["user"], e["value"]) for e in found[1:]],
        [(t + 0.0, kind, u, v + 0.0) for t, kind, u, v in expected],
    )


@pytest.mark.parametrize(
    ("topic", "event"),
    [
        ("ratings", {"user": "a", "item": "x", "rating": 3}),
        ("votes", {"voter": "a", "author": "b", "item": "x", "helpfulness": 3}),
        ("commands", {"action": "ban", "user": "a", "by": "desk"}),
    ],
)
def test_a_time_far_beyond_its_records_is_replaced_and_counted(topic, event):
    now, decoder = 1_700_000_000, Decoder(Settings())
    times = [now + 86_400, now + 86_401, "2062-01-01", now, now]
    values = [json.dumps(event | {"time": time}).encode() for time in times]
    # The last two records have no timestamp, and one in seconds.
    batch, refused = decoder.decode(topic, [*values, b"{"], [1000 * now] * 3 + [-1, now, 0])
    assert batch.events["time"].tolist() == [now + 86_400, now, now, now, now]
    assert (decoder.future_times, len(refused)) == (2, 1)
