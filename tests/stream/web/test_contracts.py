import json
import sys

import jsonschema
import openapi_spec_validator
import pytest
from cloudevents.core.bindings.kafka import KafkaMessage, from_binary_event

from stream.servers import Child
from stream.web.contracts import contract_files
from tests.rig import topics
from tests.rig.pipeline import ROOT


def contract(name):
    return json.loads((ROOT / "contracts" / f"{name}.json").read_text())


def test_the_files_are_what_the_types_generate():
    files = {path.name: path.read_text() for path in (ROOT / "contracts").iterdir()}
    assert files == contract_files(), "run `python -m stream.web.contracts contracts`"


def test_the_openapi_document_is_valid():
    openapi_spec_validator.validate(contract("openapi"))


@pytest.mark.parametrize("topic", ["reputation-changes", "flagged-items", "decisions", "dead-letters"])
def test_real_output_keeps_the_contract(live, topic):
    if topic == "dead-letters":
        live.pipeline.send("commands", [b"\xff not a command"])
        live.settle()
    document = live.client.get("/asyncapi.json")
    assert document["channels"][topic]["address"] == live.pipeline.topic(topic)
    message = document["components"]["messages"][topic]
    records = live.pipeline.records(topic)[-200:]
    assert records
    for record in records:
        headers = {name: value.decode() for name, value in record.headers}
        jsonschema.Draft7Validator(message["headers"]).validate(headers)
        event = from_binary_event(KafkaMessage(dict(record.headers), record.key, record.value))
        assert (event.get_id(), event.get_type()) == (headers["ce_id"], headers["ce_type"])
        if topic != "dead-letters":
            jsonschema.Draft7Validator(message["payload"] | document).validate(event.get_data())
            jsonschema.Draft202012Validator(contract(f"{topic}.schema")).validate(event.get_data())
            assert record.key.decode() == event.get_data()["item"]


def test_the_input_schemas_take_what_publish_sends_and_no_less(live):
    for topic in ("ratings", "catalog"):
        validator = jsonschema.Draft202012Validator(contract(f"{topic}.schema"))
        validator.validate(event := json.loads(live.pipeline.records(topic)[0].value))
        assert not validator.is_valid(event | {"user": []})


def test_the_subscriber_example_survives_repeats(live):
    broker, topic = live.pipeline.broker, live.pipeline.topic("repeated-changes")
    changes = live.pipeline.events("reputation-changes")
    topics.create(broker, [topic])
    topics.send(broker, topic, [*changes, *reversed(changes), {"item": "the end", "reputation": None, "version": 1}])
    with Child("example", [sys.executable, ROOT / "examples" / "scores.py", broker, topic]) as example:
        example.wait_until(lambda: "the end" in example.output())
        scores = dict(json.loads(line) for line in example.output().splitlines() if line.startswith("["))
    items = live.client.get("/api/items", limit=500)["items"]
    assert len(changes) > len(items) >= 40
    for item in items:
        assert scores[item["item"]] == pytest.approx(item["reputation"], abs=0.01)
