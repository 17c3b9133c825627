"""Events recorded from Debezium, and other records of a schema registry, through the workers' agents."""

import asyncio
import io
import json
import sys
from datetime import UTC, datetime
from decimal import Decimal

import fastavro
import pytest

from stream.clients.status import wait_until_caught_up
from stream.clients.submit import Submitter
from stream.kafka.registry import Registry
from stream.kafka.writer import Parcel, send
from stream.runtime.retry import Unavailable
from tests.debezium.recording import Record, recipe_settings, recording
from tests.debezium.tables import assert_equals_replay
from tests.rig.certificates import Certificates
from tests.rig.registry import RecordedRegistry
from tests.stream.crew import eventually
from truestar.errors import TruestarError
from truestar.settings import Settings, with_overrides

FIELDS = recipe_settings().fields
RECIPE = {f"fields.{name}": getattr(FIELDS, name) for name in ("user", "item", "rating", "time", "status")}
RECIPE |= {"debezium": True}


@pytest.fixture
def registry(tmp_path):
    server = RecordedRegistry(recording().registry, Certificates.issue(tmp_path))
    yield server
    server.server_close()


async def send_again(crew, records):
    """Dated now, since a broker refuses or expires a record whose timestamp is far off."""
    await crew.create("ratings", crew.settings.partitions)
    await send(crew.cluster, [Parcel(crew.topic("ratings"), [(record.key, record.value, []) for record in records])])


async def assert_equals_table(crew, folder):
    (folder / "reviews.csv").write_text(recording().dumps["updated_at"])
    assert_equals_replay(crew.result(), folder / "reviews.csv", crew.settings)
    assert await causes(crew) == []


async def causes(crew):
    return [dict(letter.headers)["cause"].decode() for letter in await crew.records("dead-letters")]


@pytest.mark.parametrize("method", ["mean", "guard"])
async def test_the_recipes_events_give_what_a_replay_of_the_table_does(crew, tmp_path, method):
    crew.set(RECIPE | {"partitions": 3, "method": method})
    await send_again(crew, recording().topics["recipe.reviews"])
    await crew.run(await crew.hand())
    await assert_equals_table(crew, tmp_path)


async def test_a_restart_repeats_no_half_of_a_record_and_takes_no_tombstone_for_a_delete(crew):
    crew.set(RECIPE | {"worker.batch_events": 1})
    ann = {"user_id": "ann", "product_id": "mug", "stars": 4, "updated_at": 1_700_000_000}
    bo, key = ann | {"user_id": "bo"}, b'{"user_id": "bo", "product_id": "mug"}'
    changes = [("c", None, ann), ("u", ann, bo), ("d", bo, None), None, ("c", None, bo)]
    for change in changes:
        value = change and json.dumps(dict(zip(("op", "before", "after"), change, strict=True))).encode()
        await send_again(crew, [Record(0, key, value)])
        hand = await crew.hand()
        await hand.turn(hand.users, hand.intake)

    await crew.run(await crew.hand())

    assert (await wait_until_caught_up(crew.settings, patience=0)).events("items") == 5
    assert crew.result().ratings.select("user", "rating").rows() == [("bo", 4)]


async def test_refused_changes_are_kept_whole_and_posts_still_count(crew):
    crew.set(RECIPE | {"fields.time": "zoned"})
    records = recording().topics["recipe.legacy"] + [Record(0, b'{"id": 5}', None)]
    await send_again(crew, records)
    post = b'{"user": "ann", "item": "7", "rating": "5", "deleted": "false"}'
    await Submitter(crew.settings).send(crew.cluster, "ratings", [post])

    await crew.run(await crew.hand())

    letters = await crew.records("dead-letters")
    assert [(letter.key, letter.value) for letter in letters] == [(r.key, r.value) for r in (records[2], records[-1])]
    assert sorted(crew.result().ratings.select("user", "rating").rows()) == [("1001", 4.25), ("1002", 2), ("ann", 5)]


async def test_a_registry_that_is_away_holds_the_stream_back(crew, registry, tmp_path):
    crew.set(RECIPE | registry.settings)
    await send_again(crew, recording().topics["avro.reviews"])
    hand = await crew.hand()
    running, intake = asyncio.create_task(crew.run(hand)), hand.intake.monitor

    await eventually(lambda: intake.trouble)
    assert "registry does not answer" in intake.trouble
    registry.is_failing = True
    with registry:
        await eventually(lambda: registry.asked)
        assert intake.events == 0
        registry.is_failing = False
        await running

    assert intake.trouble is None
    await assert_equals_table(crew, tmp_path)


def avro(name, **fields):
    return {"type": "record", "name": name, "fields": [{"name": name, "type": kind} for name, kind in fields.items()]}


def framed(id, data):
    return b"\0" + id.to_bytes(4) + data


async def test_avro_and_json_schema_without_debezium(crew, registry):
    person, stars = avro("Person", id="long"), {"type": "bytes", "logicalType": "decimal", "precision": 2, "scale": 1}
    time = {"type": "long", "logicalType": "timestamp-micros"}
    review = avro("Review", by="Person", item="string", rating=["null", stars], time=time)
    answers = {
        1: {"schema": json.dumps(review), "references": [{"name": "Person", "subject": "a/person", "version": 2}]},
        2: {"schema": '{"type": "object"}', "schemaType": "JSON"},
        3: {"schema": "message Review {}", "schemaType": "PROTOBUF"},
        4: {"schema": json.dumps(avro("Thread", reply=["null", "Thread"]))},
        5: {"schema": '{"type": "nonsense"}'},
    }
    registry.answers = {f"/schemas/ids/{id}": answer for id, answer in answers.items()}
    registry.answers["/subjects/a%2Fperson/versions/2"] = {"schema": json.dumps(person)}
    written, moment = io.BytesIO(), datetime(2024, 5, 1, tzinfo=UTC)
    datum = {"by": {"id": 7}, "item": "mug", "rating": Decimal("4.5"), "time": moment}
    fastavro.schemaless_writer(
        written, avro("Review", by=person, item="string", rating=["null", stars], time=time), datum
    )
    good, plain = written.getvalue(), b'{"by": {"id": %d}, "item": "mug", "rating": 2, "time": 5}'
    bad = {
        framed(1, good[:-3]): "not Avro of schema 1",
        framed(1, good + b"\0"): "left over",
        framed(2, b"{"): "not valid JSON",
        framed(3, b""): "is PROTOBUF",
        framed(4, b"\2" * 200_000 + b"\0"): "RecursionError",
        framed(5, b""): "schema 5 is not valid",
        framed(6, b""): "registry has no /schemas/ids/6",
    }
    crew.set(registry.settings | {"fields.user": "by.id"})
    await crew.send("ratings", [framed(1, good), *bad, None, framed(2, plain % 8), plain % 9])

    with registry:
        hand = await crew.hand()
        await crew.run(hand)
        assert [part in cause for part, cause in zip(bad.values(), await causes(crew), strict=True)] == [True] * len(
            bad
        )

        registry.answers["/schemas/ids/6"] = answers[2]
        await crew.send("ratings", [framed(6, plain % 10), framed(1, good)])
        await crew.run(hand)

    found = crew.result().ratings.select("user", "rating", "time").rows()
    assert sorted(found) == [("10", 2, 5), ("7", 4.5, moment.timestamp()), ("8", 2, 5), ("9", 2, 5)]
    assert registry.asked.count("/schemas/ids/1") == 1


async def test_a_wrong_login_address_or_authority_refuses_no_record(registry):
    url = registry.settings["registry.url"]
    mistakes = [
        ("password", "x", "401.*registry.password"),
        ("url", f"{url}/x", "404"),
        ("ca_file", None, "certificate"),
    ]
    with registry:
        for name, value, said in mistakes:
            with pytest.raises(Unavailable, match=said):
                await Registry(with_overrides(Settings(), registry.settings | {f"registry.{name}": value})).learn([1])


def test_a_registry_that_cannot_work_stops_the_start(monkeypatch):
    with pytest.raises(TruestarError, match="no login in it"):
        Registry(with_overrides(Settings(), {"registry.url": "https://me:secret@127.0.0.1"}))
    monkeypatch.setitem(sys.modules, "fastavro", None)
    with pytest.raises(TruestarError, match=r"truestar\[registry\]"):
        Registry(with_overrides(Settings(), {"registry.url": "https://127.0.0.1"}))
