import json

import pytest

from tests.shop import TARGET

RATING = {"user": "poster", "item": "posted", "rating": 4}


def messages(response):
    """A stream's server-sent events, as pairs of name and data."""
    for line in response:
        if line.startswith(b"event: "):
            yield line[7:].strip().decode(), json.loads(next(response).removeprefix(b"data: "))


def test_posts_are_in_kafka_when_acknowledged_and_their_effects_are_streamed(live):
    path = "/api/events?topic=reputation-changes&topic=decisions&item=posted"
    with live.other.open(path) as stream:
        assert stream.headers["Content-Type"] == "text/event-stream"
        answer = live.client.post("ratings", [RATING | {"item": "unwatched"}, RATING])
        assert (answer.status, answer.json) == (202, {"accepted": 2})
        assert RATING in live.pipeline.events("ratings")
        topic, change = next(events := messages(stream))
        assert (topic, change["item"], change["mean"]) == ("reputation-changes", "posted", 4)

        vote = {"voter": 7, "author": "poster", "item": "posted", "helpfulness": True}
        assert live.client.post("votes", vote).status == 202
        assert vote in live.pipeline.events("votes")
        assert live.client.post("commands", {"action": "hold", "item": "posted", "by": "ops"}).status == 202
        assert next(event for topic, event in events if topic == "decisions")["status"] == "held"
    live.settle()


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ([RATING, RATING | {"rating": 9}], 422, "outside the scale"),
        ([RATING, None], 422, "expected object"),
        ({"item": "posted"}, 422, "no user"),
        (b'{"user": "\xff", "item": "x", "rating": 1}', 422, "UTF-8"),
        (b"", 400, "not JSON"),
        (b"[{}", 400, "not JSON"),
        (b"[" * 100_000, 400, "not JSON"),
        ([RATING] * 201, 413, "at most 200 events"),
        (b" " * (2**20 + 1), 413, "at most 1048576 bytes"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_post_sends_nothing(live, body, status, cause):
    before = live.client.get("/api/status")
    answer = live.client.post("ratings", body)
    assert (answer.status, cause in answer.json["error"]) == (status, True), answer.body
    assert live.client.get("/api/status") == before


def test_each_refused_event_is_named(live):
    answer = live.client.post(
        "commands", [{"action": "ban", "by": "ops"}, {"action": "ban", "user": 1, "by": "ops"}, {}]
    )
    assert [(one["index"], one["cause"]) for one in answer.json["refused"]] == [(0, "no user to ban"), (2, "no action")]


def test_a_posted_catalog_gives_a_ranking_within_a_category(live):
    ratings = [{"user": f"fan{k}", "item": "quill", "rating": 4 + k % 2} for k in range(30)]
    live.client.post("ratings", [*ratings, {"user": "fan0", "item": "biro", "rating": 5}])
    catalog = [{"item": "quill", "category": ["Pens", "Gifts"]}, {"item": "biro", "category": "Pens"}]
    assert live.client.post("catalog", [*catalog, {"user": "fan0", "registered": "2020-01-01"}]).status == 202
    live.settle()
    ranked = live.other.get("/api/items", category="Pens", by="low")["items"]
    assert [(item["item"], item["category"]) for item in ranked] == [("quill", "Pens|Gifts"), ("biro", "Pens")]


def test_votes_show_on_their_review(live):
    live.client.post("ratings", {"user": "critic", "item": "jug", "rating": 2})
    about = {"author": "critic", "item": "jug"}
    live.client.post("votes", [about | {"voter": f"v{k}", "helpfulness": k, "time": k} for k in (1, 2, 3)])
    live.client.post("votes", about | {"voter": "v2", "deleted": True})
    live.settle()
    votes = live.client.get("/api/votes", **about)["votes"]
    assert [(vote["voter"], vote["helpfulness"]) for vote in votes] == [("v3", 3), ("v1", 1)]
    assert live.client.get("/api/votes", voter="v3")["votes"] == votes[:1]
    assert live.client.get("/api/ratings", item="jug")["ratings"][0]["votes"] == 2


def test_a_preview_sends_nothing(live):
    before, item = live.client.get("/api/status"), live.client.get("/api/items", id=TARGET)["items"][0]
    (change,) = live.client.post("preview", {"action": "dismiss", "item": TARGET, "by": "ops"}).json["changes"]
    assert (change["reputation"], change["held"], change["held_after"]) == (item["reputation"], item["held"], 0)
    assert change["reputation_after"] == pytest.approx(item["mean"], abs=0.1)
    assert live.client.post("preview", {"action": "dismiss", "by": "ops"}).status == 422
    assert live.client.get("/api/status") == before
