"""`truestar moderate` and `truestar dead-letters`, against the live workers."""

import base64
import json

import pytest
from click.testing import CliRunner
from redis import Redis

from stream.cli import main
from tests.shop import TARGET


@pytest.fixture
def run(live):
    def run(*arguments, status=0):
        done = CliRunner().invoke(main, list(map(str, arguments)), env=live.pipeline.environment())
        assert done.exit_code == status, done.output
        live.settle()
        return done.output if status else done.stdout

    return run


def test_a_ban_and_an_unban_restore_every_score(live, run):
    def scores():
        return {item["item"]: item["reputation"] for item in live.client.get("/api/items", limit=500)["items"]}

    before = scores()
    user = live.client.get("/api/ratings", item=TARGET, status="admitted", offset=30)["ratings"][0]["user"]
    run("moderate", "ban", user, "--by", "=ops", "--note", "sold\nreviews")
    banned = live.other.get(f"/api/users/{user}")
    assert (banned["banned"], banned["held"]) == (True, banned["ratings"])
    assert scores()[TARGET] != before[TARGET]
    run("moderate", "unban", user)
    assert scores() == pytest.approx(before, abs=1e-6)
    unban, ban = run("moderate", "log", "--user", user).splitlines()
    assert "unban" in unban
    assert ban.endswith(f"ban  user {user}  by =ops: sold\\nreviews")


def test_holding_and_releasing_a_period_and_one_rating(live, run):
    def held():
        return {rating["user"] for rating in live.client.get("/api/ratings", item="mug", status="held")["ratings"]}

    live.client.post(
        "ratings", [{"user": f"m{d}", "item": "mug", "rating": 3, "time": f"2024-06-0{d}"} for d in "1234"]
    )
    live.settle()
    run("moderate", "hold", "mug", "--from", "2024-06-02", "--until", "2024-06-03")
    assert held() == {"m2", "m3"}
    run("moderate", "release", "mug", "--user", "m2")
    assert held() == {"m3"}
    run("moderate", "release", "mug", "--all")
    assert held() == set()
    entries = [json.loads(line) for line in run("moderate", "log", "--item", "mug", "--json").splitlines()]
    assert entries == live.other.get("/api/audit", item="mug")["entries"]
    assert [(entry["action"], entry["from"]) for entry in entries][1:] == [("release", None), ("hold", 1717286400)]


def test_reopening_and_commands_without_effect(live, run):
    def held():
        return live.client.get("/api/items/urn")["held"]

    live.client.post("ratings", {"user": "potter", "item": "urn", "rating": 3})
    live.settle()
    run("moderate", "hold", "urn", "--all", "--by", "undoer")
    run("moderate", "reopen", "urn", "--by", "undoer")
    assert held() == 1
    run("moderate", "reopen", "urn", "--all", "--by", "undoer")
    assert held() == 0
    run("moderate", "ban", "--ring", 77, "--by", "undoer")
    lines = run("moderate", "log", "--by", "undoer").splitlines()
    assert ["(no effect)" in line for line in lines] == [True, False, True, False] and "ban  ring 77" in lines[0]
    assert "either a user or --ring" in run("moderate", "ban", status=2)


def test_an_erased_id_is_gone_from_redis_and_from_exports(live, run, tmp_path):
    def stored():
        with Redis.from_url(live.pipeline.redis_url) as redis:
            values = [redis.get(key) for key in redis.scan_iter(_type="string")]
            values += [value for key in redis.scan_iter(_type="hash") for value in redis.hvals(key)]
            return b"".join(values + redis.keys())

    live.client.post("ratings", [{"user": "forget-me", "item": f"vase-{k}", "rating": 2} for k in range(6)])
    live.client.post("votes", {"voter": "forget-me", "author": "영화", "item": TARGET, "helpfulness": 0})
    run("moderate", "hold", "vase-1", "--user", "forget-me", "--note", "forget-me asked")
    assert b"forget-me" in stored()
    run("moderate", "erase", "forget-me")
    assert b"forget-me" not in stored()
    assert live.client.ask("/api/users/forget-me").status == 404
    run("export", "--out", tmp_path)
    assert [path.name for path in tmp_path.iterdir() if b"forget-me" in path.read_bytes()] == []
    assert "erase  user (erased)" in run("moderate", "log", "--from", tmp_path)


def test_a_command_that_cannot_work_is_not_sent(live, run):
    before = live.client.get("/api/audit")
    assert "give --user" in run("moderate", "hold", "mug", status=2)
    assert "from 'soon' is not" in run("moderate", "hold", "mug", "--from", "soon", status=1)
    assert "no topic other-commands" in run("moderate", "ban", "x", "--set", "topics.prefix=other-", status=1)
    assert live.client.get("/api/audit") == before


def test_dead_letters_are_listed_and_sent_again_as_they_were(live, run):
    values = [b'{"item": "\x1b[2J"}', b'{"item": "\xfe"}']
    live.pipeline.send("catalog", values)
    live.settle()
    lines = run("dead-letters", "list", "--topic", "catalog").splitlines()
    assert (len(lines), "\x1b" in "".join(lines)) == (2, False)
    (letter,) = map(
        json.loads, run("dead-letters", "list", "--topic", "catalog", "--cause", "UTF-8", "--json").splitlines()
    )
    assert base64.b64decode(letter["value_base64"]) == values[1]

    assert "--all" in run("dead-letters", "resend", status=2)
    assert "no dead letter" in run("dead-letters", "resend", "catalog:0:0", status=1)
    assert run("dead-letters", "resend", letter["id"]) == "Sent again: 1.\n"
    copies = [record for record in live.pipeline.records("catalog") if record.value == values[1]]
    assert [record.timestamp for record in copies] == [letter["timestamp"]] * 2
    assert len(run("dead-letters", "list", "--topic", "catalog").splitlines()) == 3
    assert run("dead-letters", "list", "--since", "2999-01-01") == ""
