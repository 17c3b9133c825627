"""A worker of the last release, running when today's starts."""

import signal

import pytest

from tests.rig import release
from tests.stream.crew import ratings


@pytest.mark.parametrize("frozen", [False, pytest.param(True, marks=pytest.mark.long)])
def test_an_older_worker_stops_and_damages_nothing(real_servers, pipeline, tmp_path, frozen):
    pipeline.overrides |= {"partitions": 2, "refine": False, "kafka.session_timeout": 2}
    old = pipeline.start_worker(launcher=release.launcher())
    pipeline.wait()
    pipeline.send("ratings", ratings(40))
    pipeline.wait()
    if frozen:
        old.signal(signal.SIGSTOP)

    new = pipeline.start_worker()
    new.wait_until(lambda: "Working on" in new.output())
    pipeline.send("ratings", ratings(40, first=40))
    old.signal(signal.SIGCONT)

    assert old.wait() == 1
    assert "Traceback" not in old.output()
    # One that slept through the notice can tell only that the state is no longer its own.
    said = ("has format 2; this release reads 1: upgrade it", *["emptied or replaced"] * frozen)
    assert any(words in old.output().splitlines()[-1] for words in said)
    restarted = pipeline.start_worker(launcher=release.launcher())
    assert restarted.wait() == 1 and "the state in Redis has format" in restarted.output()
    pipeline.wait()
    assert len((pipeline.export(tmp_path) / "ratings.csv").read_text().splitlines()) == 1 + 80
    assert sum({event["item"]: event["ratings"] for event in pipeline.events("reputation-changes")}.values()) > 70
