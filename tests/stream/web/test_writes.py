import json

import pytest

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
