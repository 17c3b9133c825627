"""The demo runs on the embedded servers, in CI too."""

import contextlib
import json
import os
import re
import signal
import urllib.request

import polars as pl
import psutil
import pytest

import truestar
from stream.servers import Child
from tests.rig import topics
from tests.rig.pipeline import ROOT, TRUESTAR, warm_up
from truestar.marketplace import generate

SECONDS = 180


@pytest.fixture
def start_demo(tmp_path, monkeypatch):
    warm_up()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "temp").mkdir()
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(tmp_path / "temp")}
    with contextlib.ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(Child("demo", [*TRUESTAR, "demo", *arguments], environment))


@pytest.mark.long
def test_the_generated_shop_is_shown_and_kept(start_demo, tmp_path):
    demo = start_demo("--keep")
    demo.wait_until(lambda: "Ctrl-C" in demo.output(), SECONDS)
    said, children = demo.output(), _children(demo)
    broker, console = re.search(r"Broker at (\S+),", said)[1], re.search(r"http://\S+", said)[0]
    flags = [json.loads(record.value) for record in topics.read(broker, "flagged-items")]
    changes = topics.read(broker, "reputation-changes")

    for campaign in generate(farmed=True).campaigns:
        assert f"FLAGGED   {campaign.item}  {campaign.direction}" in said
        assert (campaign.item, campaign.direction) in {(flag["item"], flag["direction"]) for flag in flags}
    assert f"{len(changes):,} reputation changes and {len(flags)} flag events" in said
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(console) as page:
        assert b"Truestar" in page.read()

    demo.signal(signal.SIGINT)
    assert demo.wait() == 0
    _assert_nothing_is_left(children, tmp_path)


def test_a_log_comes_out_as_replay_has_it(start_demo, tmp_path):
    ratings, votes = generate(3_000).write(tmp_path / "log")
    with ratings.open("a") as file:
        file.write("someone,something,unreadable,1704067200\n")
    # The worker must take its settings from the demo, and the demo must not take these servers.
    (tmp_path / "truestar.toml").write_text(
        'method = "mean"\nbroker = "127.0.0.1:1"\n[kafka]\nsecurity_protocol = "SSL"'
    )

    demo = start_demo(ratings, "--votes", votes, "--no-refine", "--method", "guard", "--scale", "0:5", "--out", "out")
    assert demo.wait(SECONDS) == 0, demo.output()

    settings = truestar.Settings(refine=False, scale=truestar.Scale(0, 5))
    truestar.replay(ratings, settings, votes=votes).write(tmp_path / "replay", report=False)
    for name in ("items.csv", "ratings.csv", "users.csv", "flags.jsonl", "rejected.csv"):
        assert (tmp_path / "out" / name).read_text() == (tmp_path / "replay" / name).read_text()
    assert len(pl.read_csv(tmp_path / "out" / "rejected.csv")) == 1


def test_ctrl_c_on_the_way_cleans_up(start_demo, tmp_path):
    demo = start_demo()
    demo.wait_until(lambda: " score " in demo.output(), SECONDS)
    children = _children(demo)
    demo.signal(signal.SIGINT)

    assert demo.wait() != 0
    assert "Traceback" not in demo.output()
    _assert_nothing_is_left(children, tmp_path)


def test_a_worker_that_cannot_start_ends_the_demo_with_its_reason(start_demo, broker):
    demo = start_demo("--http", broker)  # a port that is taken
    assert demo.wait(SECONDS) == 1
    assert "the worker ended" in demo.output() and broker in demo.output()
    assert "Traceback" not in demo.output()


def _children(demo):
    return [child for child in psutil.Process(demo.pid).children() if child.name() != "sh"]


def _assert_nothing_is_left(children, folder):
    assert len(children) == 3
    assert not any(child.is_running() for child in children)
    assert [path.name for path in folder.rglob("*")] == ["temp"]
