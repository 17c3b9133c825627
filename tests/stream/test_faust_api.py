"""A team's own Faust app, built on `stream.api`."""

import json
import sys
from pathlib import Path

import faust
import msgspec
import pytest

from stream import api
from stream.servers import Child
from tests.rig.pipeline import ROOT
from tests.stream.crew import ratings
from truestar import Settings
from truestar.events import inputs, outputs
from truestar.events.decode import Decoder
from truestar.marketplace import SMALLEST, generate
from truestar.settings import with_overrides

MAPPED = {"fields.user": "by.id", "fields.rating": "stars", "fields.helpfulness": "vote.grade"}


def test_the_example_runs_under_the_stock_faust_worker(real_servers, pipeline, tmp_path):
    shop = generate(SMALLEST, seed=1)
    pipeline.overrides |= {"partitions": 2, "refine": False}
    pipeline.run("publish", shop.write(tmp_path)[0], "--partitions", 1)
    pipeline.start_worker()
    pipeline.wait()
    rows = {change["item"]: change for change in pipeline.events("reputation-changes")}
    flagged = {flag["item"] for flag in pipeline.events("flagged-items")}
    confirmed = {item for item in flagged if rows[item]["held"] >= 20}
    assert confirmed

    command = [
        Path(sys.executable).with_name("faust"),
        "--datadir",
        tmp_path,
        "-A",
        "flag_desk",
        "worker",
        "--without-web",
    ]
    with Child("faust", command, pipeline.environment() | {"PYTHONPATH": f"{ROOT}:{ROOT / 'examples'}"}) as desk:
        desk.wait_until(lambda: {command["item"] for command in pipeline.events("commands")} == confirmed)
        desk.wait_until(lambda: all(f"{item!r}: {rows[item]['held']} of" in desk.output() for item in flagged))
        assert "Traceback" not in desk.output()
    pipeline.wait()
    logged = map(json.loads, pipeline.run("moderate", "log", "--json").stdout.splitlines())
    assert {(entry["action"], entry["item"], entry["by"]) for entry in logged} == {
        ("confirm", item, "flag-desk") for item in confirmed
    }


@pytest.mark.parametrize("name", sorted(set(api.__all__) - {"Truestar", "Item", "User"}))
def test_a_record_has_the_fields_of_its_contract(name):
    contract = msgspec.structs.fields(getattr(inputs, name, None) or getattr(outputs, name))
    assert list(getattr(api, name).__annotations__) == [field.name for field in contract]


@pytest.mark.parametrize("overrides", [{}, MAPPED], ids=["standard", "mapped"])
@pytest.mark.parametrize(
    ("topic", "event"),
    [
        ("ratings", api.Rating("ann", "mug", 4.5, "2024-05-01")),
        ("ratings", api.Rating("ann", "mug", deleted=True)),
        ("ratings", api.Rating("ann", "mug", 2, verified=False, text="Chipped.", links={"ip": "192.0.2.7"})),
        ("votes", api.Vote("bo", "ann", "mug", False)),
        ("catalog", api.CatalogEntry(item="mug", released=1.7e9)),
        ("commands", api.Command("hold", by="desk", item="mug", since=1.7e9)),
    ],
)
async def test_an_input_is_written_as_workers_read_it_and_read_back(overrides, topic, event):
    settings = with_overrides(Settings(), overrides)
    app = faust.App("team")
    channel = getattr(api.Truestar(app, settings), topic)
    data, _ = channel.prepare_value(event, None)

    batch, refused = Decoder(settings).decode(topic, [data], [0])
    assert (len(batch), refused) == (1, [])
    assert topic != "commands" or batch.events["since"][0] == event.since
    assert app.serializers.loads_value(channel.value_type, data, serializer=channel.value_serializer) == event


async def test_outputs_are_read_with_fields_that_are_not_yet_known(crew):
    await crew.send("ratings", ratings(1))
    await crew.run(await crew.hand())
    (change,) = await crew.events("reputation-changes")
    app = faust.App("team")
    topic, data = api.Truestar(app, crew.settings).reputation_changes, json.dumps(change | {"later": 1}).encode()

    read = app.serializers.loads_value(topic.value_type, data, serializer=topic.value_serializer)

    assert (read.item, read.previous, read.mean) == ("i0", None, 1)


async def test_tables_are_read_only_and_follow_a_rebuild(crew):
    crew.set({"partitions": 2})
    await crew.send("ratings", ratings(10, stars=4))
    await crew.run(await crew.hand())
    app = faust.App("team")
    truestar = api.Truestar(app, crew.settings)
    assert isinstance(truestar.items["i3"], api.Item) and isinstance(truestar.users["u7"], api.User)

    crew.set({"partitions": 1})
    await crew.run(await crew.hand(rebuild=True))

    assert {name: item.mean for name, item in truestar.items.items()} == {f"i{k}": 4 for k in range(5)}
    assert [user.ratings for user in truestar.users.values()] == [1] * 10
    assert truestar.items.get("nothing") is None and not app.tables
    with pytest.raises(TypeError, match="send it a rating or a command"):
        del truestar.users["u7"]
