"""Record what Debezium sends under each of several configurations. Run: python -m tests.debezium.record"""

import gzip
import tempfile
from pathlib import Path

import msgspec

from tests.debezium.recording import FILE, RECIPE, Record, Recording
from tests.debezium.shop import HERE, Shop
from tests.rig.connect import ask

SCHEMAS = {"key.converter.schemas.enable": None, "value.converter.schemas.enable": None, "decimal.handling.mode": None}
BY_ID = {"message.key.columns": None}
FLAT = {"transforms": "flat", "transforms.flat.type": "io.debezium.transforms.ExtractNewRecordState"}
DELETES = "transforms.flat.delete.tombstone.handling.mode"
ALL_TABLES = {"table.include.list": None, "publication.name": "everything"}
TABLES = ("reviews", "legacy", "keyed")


def configurations(shop):
    """Each as changes to the recipe's."""
    return {
        "recipe": {},
        "defaults": SCHEMAS | BY_ID,
        "no_schemas": BY_ID | {"decimal.handling.mode": None},
        "flat": FLAT | {DELETES: "rewrite", "decimal.handling.mode": "double", "time.precision.mode": "isostring"},
        "flat_schemas": FLAT | SCHEMAS | {DELETES: "rewrite-with-tombstone", "time.precision.mode": "connect"},
        "flat_tombstones": FLAT | BY_ID | {"time.precision.mode": "nanoseconds"},
        "avro": shop.avro | BY_ID | {"decimal.handling.mode": None},
        "flat_avro": shop.avro | FLAT | {DELETES: "rewrite-with-tombstone", "time.precision.mode": "connect"},
    }


def registry_answers(url, records):
    """What the registry says of the records' schemas, and of those that they refer to."""
    framed = {part[:5] for record in records for part in (record.key, record.value) if part and part[0] == 0}
    answers, paths = {}, [f"/schemas/ids/{int.from_bytes(prefix[1:])}" for prefix in sorted(framed)]
    for path in paths:
        answers[path] = ask(url + path)
        paths += ["/subjects/{subject}/versions/{version}".format(**one) for one in answers[path].get("references", ())]
    return answers


def record(shop):
    shop.run("CREATE PUBLICATION everything FOR ALL TABLES; GRANT SELECT ON legacy, keyed TO debezium")
    names = []
    for name, changes in configurations(shop).items():  # One at a time: the registry cannot register two at once.
        shop.capture(name, changes | ALL_TABLES | {"topic.prefix": name})
        for table in TABLES:
            names.append(f"{name}.public.{table}")
            shop.wait_for(names[-1])
    shop.run(HERE / "changes.sql")
    topics = {
        topic.replace(".public", ""): [Record(r.timestamp, r.key, r.value) for r in shop.wait_for(topic, b"the-end")]
        for topic in names
    }
    answers = registry_answers(shop.registry.url, [one for records in topics.values() for one in records])
    by_creation = (RECIPE / "dump.sql").read_text().replace("updated_at", "created_at")
    return Recording(
        topics, answers, {"updated_at": shop.run(RECIPE / "dump.sql"), "created_at": shop.run(by_creation)}
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Shop(Path(folder)) as shop:
        FILE.write_bytes(gzip.compress(msgspec.msgpack.encode(record(shop))))
