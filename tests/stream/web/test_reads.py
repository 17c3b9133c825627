from urllib.parse import quote

import jsonschema
import msgspec
import pytest
from redis import Redis

from state import reader
from state.snapshot import read_snapshot
from tests.shop import AWKWARD_IDS, TARGET
from truestar.report.lookup import Lookup
from truestar.report.partition import State
from truestar.result import Result


@pytest.fixture
def snapshot(live):
    with Redis.from_url(live.pipeline.redis_url) as redis:
        return read_snapshot(redis)


def as_json(view):
    return msgspec.json.decode(msgspec.json.encode(view))


def test_either_worker_answers_for_every_item(live, snapshot):
    items = Result(snapshot).items
    for client in (live.client, live.other):
        many = client.get("/api/items", id=[*items["item"], "unknown"])["items"]
        assert many == items.select(list(many[0])).to_dicts()
        assert [client.get(f"/api/items/{quote(name, safe='')}") for name in items["item"]] == many
        ranked = client.get("/api/items", by="ratings", order="asc", limit=5, offset=3)
        assert [item["ratings"] for item in ranked["items"]] == sorted(items["ratings"])[3:8]
        assert ranked["total"] == len(items)


@pytest.mark.parametrize("name", AWKWARD_IDS)
def test_any_id_can_be_read_and_found(live, snapshot, name):
    user = live.client.get(f"/api/users/{quote(name, safe='')}")
    assert user == Result(snapshot).users.filter(user=name).select(list(user)).row(0, named=True)
    assert live.other.get("/api/users", q=name)["users"][0]["user"] == name
    assert [rating["item"] for rating in live.client.get("/api/ratings", user=name)["ratings"]] == [TARGET]


def test_live_explanations_equal_those_of_a_snapshot(live, snapshot, monkeypatch):
    whole, result = Lookup(State.of(snapshot), 10**6), Result(snapshot)
    for name in result.users.sort("ratings")["user"][-3:]:
        assert live.client.get("/api/explanations/user", id=name) == as_json(whole.user_explanation(name))
    assert live.client.get("/api/explanations/item", id=TARGET) == as_json(whole.item_explanation(TARGET))
    monkeypatch.setattr(reader, "_LINKS_AT_ONCE", 7)
    monkeypatch.setattr(reader, "_BYTES_AT_ONCE", 1000)
    with reader.reading(live.pipeline.settings) as lookup:
        for name in result.items["item"]:
            assert lookup.item_explanation(name) == whole.item_explanation(name)
        assert Lookup(lookup.state, 10).item_explanation(TARGET) == Lookup(whole.state, 10).item_explanation(TARGET)
    explained = live.pipeline.run("explain", TARGET, "--json").stdout
    assert msgspec.json.decode(explained) == as_json(whole.item_explanation(TARGET))


def test_the_queue_is_by_severity(live, snapshot):
    flags = live.client.get("/api/flags")["flags"]
    assert {flag["item"]["item"] for flag in flags} == set(Result(snapshot).items.filter(flagged=1)["item"])
    assert [flag["severity"] for flag in flags] == sorted((flag["severity"] for flag in flags), reverse=True)
    assert TARGET in {flag["case"]["item"] for flag in flags}


def test_every_read_answers_as_the_openapi_document_says(live):
    document = live.client.get("/openapi.json")
    for path, methods in document["paths"].items():
        if path != "/api/rings/{id}" and (  # These workers do not refine; the console's tests have a ring.
            content := methods.get("get", {})
            .get("responses", {})
            .get("200", {})
            .get("content", {})
            .get("application/json")
        ):
            name = "영화" if "user" in path else TARGET
            query = {"id": name} if "explanations" in path else {"item": name} if "ratings" in path else {}
            query = {"voter": "영화"} if "votes" in path else query
            answer = live.client.get(path.format(id=quote(name, safe="")), **query)
            jsonschema.validate(answer, content["schema"] | {"components": document["components"]})


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/api/items/nothing", 404, "no item 'nothing'"),
        ("/api/items/%FF", 404, "no item"),
        ("/api/users/nobody", 404, "no user"),
        ("/api/explanations/user?id=%FF%00", 404, "no user"),
        ("/api/explanations/item?id=", 404, "no item"),
        ("/api/explanations/item", 400, "id"),
        ("/api/ratings", 400, "either an item or a user"),
        ("/api/items?limit=501", 400, "at most 500"),
        ("/api/items?" + "id=x&" * 501, 400, "at most 500"),
        ("/api/items?limit=0", 400, "limit"),
        ("/api/items?offset=1e30", 400, "offset"),
        ("/api/items?by=colour", 400, "by"),
        ("/api/flags?stat=raised", 400, "unknown field stat"),
        ("/api/events?topic=ratings", 400, "topic"),
        ("/api/flags?from=soon", 400, "from is not epoch seconds"),
        ("/api/flags?cause=malice", 400, "cause"),
        ("/api/rings/7", 404, "no ring 7"),
        ("/api/rings/seven", 400, "id"),
        ("/api/votes?item=x", 400, "either a voter, or an item and an author"),
        ("/api/votes?voter=nobody", 404, "no user"),
        ("/api/commands", 405, "method not allowed"),
        ("/elsewhere", 404, "not found"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_request_is_told_why(live, path, status, cause):
    answer = live.client.ask(path)
    assert (answer.status, cause in answer.json["error"]) == (status, True), answer.body
