"""Change events, recorded from Debezium or written out, as the ratings that they leave standing."""

import csv
import json
import math
import random
from datetime import UTC, datetime

import pytest

from tests.debezium.recording import Record, recipe_settings, recording
from truestar.events.batch import Kind
from truestar.events.decode import Decoder
from truestar.events.registered import schema_from
from truestar.events.unwrap import Unwrapper

NOW = 1_800_000_000
WHOLE = ["recipe", "defaults", "flat", "flat_schemas", "avro", "flat_avro"]
WITH_SCHEMAS = ["defaults", "flat_schemas", "avro", "flat_avro"]


def recorded_schemas():
    answers = {int(path.rpartition("/")[2]): answer for path, answer in recording().registry.items()}
    return {id: schema_from(id, "AVRO", [answer["schema"]]) for id, answer in answers.items()}


def decode(records, overrides=None, topic="ratings", previous=None, schemas=None):
    """The batch, and the cause of each refusal."""
    unwrapper = Unwrapper(recipe_settings(overrides), schemas)
    values, origins, refused = unwrapper.unwrap(topic, records, previous)
    batch, refusals = Decoder(unwrapper.decoder_settings).decode(topic, values, [one.timestamp for one in origins])
    return batch, [cause for _, cause in refused + refusals]


def events(records, overrides=None, **options):
    """Each as user, item, value (None retracts) and time; and the causes."""
    batch, causes = decode(records, overrides, **options)
    rows = batch.events[["user", "item", "value", "time"]].tolist()
    return [(batch.users.text(u), batch.items.text(i), None if math.isnan(v) else v, t) for u, i, v, t in rows], causes


def recorded(name, overrides=None):
    return events(recording().topics[name], overrides, schemas=recorded_schemas())


def standing(events):
    """The latest of each pair by time, and of equal times the last."""
    latest = {(user, item): (value, time) for user, item, value, time in sorted(events, key=lambda event: event[3])}
    return {pair: (value, pytest.approx(time, abs=1e-3)) for pair, (value, time) in latest.items() if value is not None}


def seconds(text):
    moment = datetime.fromisoformat(text)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def table(time):
    rows = csv.DictReader(recording().dumps[time].splitlines())
    return {(row["user_id"], row["product_id"]): (float(row["stars"]), seconds(row[time])) for row in rows}


def row(user=1, stars=4, time=1_700_000_000, **more):
    return {"user_id": user, "product_id": "mug", "stars": stars, "updated_at": time} | more


def record(value, key=None):
    key, value = (part if part is None or type(part) is bytes else json.dumps(part).encode() for part in (key, value))
    return Record(1000 * NOW, key, value)


def change(op, before=None, after=None, key=None):
    return record({"before": before, "after": after, "op": op}, key)


@pytest.mark.parametrize("time", ["updated_at", "created_at"])
@pytest.mark.parametrize("configuration", WHOLE)
def test_the_recorded_changes_leave_the_table(configuration, time):
    found, causes = recorded(f"{configuration}.reviews", {"fields.time": time})
    assert (standing(found), causes) == (table(time), [])


@pytest.mark.parametrize("time", ["day", "milliseconds", "microseconds", "zoned"])
@pytest.mark.parametrize("configuration", [*WHOLE, "flat_tombstones"])
def test_time_and_decimal_types(configuration, time):
    found, _ = recorded(f"{configuration}.legacy", {"fields.time": time})
    assert found[0] == ("1001", "7", 4.25, seconds("2024-05-01"))
    if configuration in WITH_SCHEMAS:  # Only a schema tells the unit of so early a time.
        assert found[1] == ("1002", "7", 3, seconds("1971-01-01"))


@pytest.mark.parametrize("configuration", [*WHOLE, "no_schemas", "flat_tombstones"])
def test_a_key_of_user_and_item_is_enough_to_delete_by(configuration):
    found, causes = recorded(f"{configuration}.keyed")
    assert (set(standing(found)), causes) == ({("2", "p0"), ("3", "p0"), ("99", "the-end")}, [])


@pytest.mark.parametrize("configuration", [*WHOLE, "no_schemas", "flat_tombstones"])
def test_a_delete_that_names_no_rating_is_refused_once_with_the_fix(configuration):
    found, causes = recorded(f"{configuration}.legacy", {"fields.time": "zoned"})
    fix = "mode=rewrite" if configuration == "flat_tombstones" else "REPLICA IDENTITY FULL"
    assert [fix in cause for cause in causes] == [True]
    assert None not in [value for _, _, value, _ in found]


def test_a_decimal_without_its_scale_is_refused_with_the_fix():
    found, causes = recorded("no_schemas.reviews")
    assert not standing(found) and causes and all("decimal.handling.mode=string" in cause for cause in causes)


T = 1_700_000_000


@pytest.mark.parametrize(
    ("given", "expected", "cause"),
    [
        (change("u", row(), row(2, 5, T + 9)), [("1", None, T), ("2", 5, T + 9)], None),
        (change("u", row(), row(None)), [("1", None, T)], "no user at user_id"),
        (change("u", row(), row(2, 9)), [("1", None, T)], "outside the scale"),
        (change("u", row(), row(1, 5, T - 9)), [("1", 5, T)], None),
        (change("u", None, row(status="spam")), [("1", None, T)], None),
        (change("u", row(), row(deleted_at="2024-01-01T00:00:00Z")), [("1", None, T)], None),
        (change("u", row(deleted_at=T * 10**6), row(deleted_at=0)), [("1", 4, T)], None),
        (change("d", row(0) | {"product_id": 0}), [("0", None, T)], None),
        (change("c", None, row(time=None)), [("1", 4, NOW)], None),
        (change("r", None, row(time=None)), [("1", 4, 0)], None),
        (record(row(time=None) | {"__op": "r"}), [("1", 4, 0)], None),
        (record(row() | {"__op": "d"}), [("1", None, T)], None),
        (record({"user_id": 1, "product_id": "mug", "deleted_at": True}), [("1", None, NOW)], None),  # as if posted
        (record(b"", {"user_id": 1, "product_id": "mug"}), [("1", None, NOW)], None),
        # A row that never counted leaves the same user's other row alone.
        (change("c", None, row(status="spam")), [], None),
        (change("c", None, row(stars=None)), [], None),
        (change("d", row(status="spam")), [], None),
        (change("c", None, {"user_id": 1, "product_id": "mug"}), [], "no rating at stars"),
        (change("c", None, row(time=10**30)), [], "within the years"),
        (change("c", None, row(deleted_at="N")), [], "in deleted"),
        (change("c", None, "{}"), [], "got str in after"),
        (change("u", row()), [], "has no row"),
        (change("d"), [], "REPLICA IDENTITY FULL"),
        (change("t"), [], "truncated"),
        (record(None, b"\xff"), [], "tombstone's key lacks user_id and product_id"),
        (record({"schema": {"fields": 1}, "payload": row()}), [], "schema is not"),
        (record(b"[" * 999), [], "nested more than"),
    ],
)
def test_one_change(given, expected, cause):
    found, causes = events([given], {"fields.deleted": "deleted_at"})
    assert [(user, value, time) for user, _, value, time in found] == expected
    assert [cause in one for one in causes] == [True] * bool(cause)


def test_a_tombstone_retracts_only_when_no_delete_comes_just_before():
    key = {"user_id": 1, "product_id": "mug"}
    tombstone, retraction = record(None, key), [("1", "mug", None, NOW)]
    assert events([tombstone], previous=change("d", row(), key=key)) == ([], [])
    assert events([tombstone], previous=change("c", None, row(), key=key)) == (retraction, [])
    assert events([tombstone], previous=change("d", row(2), key=key | {"user_id": 2})) == (retraction, [])


def test_votes_and_the_catalog_come_from_tables_too():
    vote = {"voter": 1, "author": 2, "item": "mug", "helpfulness": False, "time": T * 10**6}
    changes = [change("c", None, vote), change("u", vote, vote | {"author": 3}), change("d", vote)]
    found, causes = events(changes, topic="votes")
    assert ([(value, time) for _, _, value, time in found], causes) == ([(0, T), (None, T)] * 2, [])

    product = {"item": "mug", "released": 19_000}
    batch, causes = decode([change("r", None, product), change("d", product), record(None)], topic="catalog")
    assert (batch.events[["kind", "since"]].tolist(), causes) == ([(Kind.ITEM_RELEASED, 19_000 * 86_400)], [])


def test_types_in_json_schema():
    decimal = {"title": "org.apache.kafka.connect.data.Decimal", "connect.parameters": {"scale": "1"}}
    columns = {"stars": {"oneOf": [{"type": "null"}, decimal]}, "updated_at": {"title": "io.debezium.time.Timestamp"}}
    schemas = {1: schema_from(1, "JSON", [json.dumps({"properties": {"after": {"properties": columns}}})])}
    framed = b"\0\0\0\0\1" + change("c", None, row(stars="LQ==", time=5000)).value
    assert events([record(framed)], schemas=schemas) == ([("1", "mug", 4.5, 5)], [])


@pytest.mark.parametrize("configuration", WHOLE)
def test_damage_gives_causes_and_no_error(configuration):
    rng, records = random.Random(configuration), []
    odd = [b"null", b"[]", b"{}", b'""', b"1e999", b"9" * 400, b'{"scale":%d,"value":"AQ=="}' % 10**30, b"\xff"]
    for one in recording().topics[f"{configuration}.reviews"]:
        if one.value:
            data = bytearray(one.value)
            if data[0] and rng.random() < 0.8:  # Another value, so that it is often still JSON.
                at = 1 + rng.choice([at for at, byte in enumerate(data) if byte == ord(":")])
                data[at : max(data.find(b",", at), at)] = rng.choice(odd)
            else:
                data[rng.randrange(5, len(data))] = rng.randrange(256)
            records.append(Record(one.timestamp, one.key, bytes(data)))
    found, causes = events(records, schemas=recorded_schemas())
    assert found and causes and all(cause.isascii() and cause.isprintable() for cause in causes)
