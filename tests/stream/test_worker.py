"""The worker and the commands around it, as processes."""

import json
import signal
import socket
import subprocess
import sys

import polars as pl
import psutil
import pytest
from click.testing import CliRunner

import truestar
from state.connection import connect
from stream.cli import main
from stream.servers import HOST, free_port
from tests.rig.pipeline import ROOT, Pipeline
from tests.stream.crew import ratings
from truestar.marketplace import generate

pytestmark = pytest.mark.usefixtures("kernels")


def joined(worker, partitions="["):
    worker.wait_until(lambda: f"Working on partitions {partitions}" in worker.output(), 120)
    return worker


def invoke(pipeline, *arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), env=pipeline.environment(), catch_exceptions=False)


def test_a_log_is_published_refined_tailed_and_exported_as_replay_would(pipeline, tmp_path):
    log_file, _ = generate(4_000, votes=0).write(tmp_path)
    pipeline.overrides |= {"kafka.session_timeout": 2, "worker.refine_idle": 1}
    assert "Published 4," in invoke(pipeline, "publish", log_file).output
    worker = pipeline.start_worker("--partitions", "1", "--json-logs")

    assert "Refinement: up to date" in invoke(pipeline, "status", "--wait").output

    assert invoke(pipeline, "export", "--out", tmp_path / "live").exit_code == 0
    truestar.replay(log_file).write(tmp_path / "replay")
    assert {path.name for path in (tmp_path / "live").iterdir()} == {p.name for p in (tmp_path / "replay").iterdir()}
    assert pl.read_csv(tmp_path / "live/items.csv").equals(pl.read_csv(tmp_path / "replay/items.csv"))
    tailed = invoke(pipeline, "tail", "--from-start", "--topic", "flagged-items", "--count", 2, "--json").output
    assert list(map(json.loads, tailed.splitlines())) == pipeline.events("flagged-items")[:2]
    assert worker.stop() == 0
    messages = [json.loads(line)["message"] for line in worker.output().splitlines()]
    assert sum(message.startswith("Refined") for message in messages) == 1
    assert messages[-1] == "Stopped."


def test_workers_share_partitions_and_hand_them_over_on_sigterm(pipeline, tmp_path):
    pipeline.overrides |= {"kafka.session_timeout": 3, "refine": False}
    first, second = pipeline.start_worker(), pipeline.start_worker()
    for worker in (first, second):
        worker.wait_until(lambda w=worker: any(f"[{a}, {a + 1}] of 4" in w.output() for a in (0, 2)), 120)
    pipeline.send("ratings", ratings(200))

    assert first.stop() == 0
    pipeline.send("ratings", ratings(200, first=200))

    assert invoke(pipeline, "status", "--wait").exit_code == 0
    assert "400 ratings" in invoke(pipeline, "export", "--out", tmp_path, "--no-report").output


@pytest.mark.long
def test_a_killed_pass_is_run_again_and_none_outlives_its_worker(pipeline):
    pipeline.overrides |= {"kafka.session_timeout": 1, "worker.refine_idle": 0}
    worker = joined(pipeline.start_worker("--partitions", "1"))
    pipeline.send("ratings", ratings(20))

    def passes():
        children = psutil.Process(worker.pid).children()
        return [child for child in children if "stream.refinement.child" in child.cmdline()]

    worker.wait_until(passes)
    (running,) = passes()
    worker.signal(signal.SIGKILL)
    psutil.wait_procs([running], timeout=10)
    assert not running.is_running() or running.status() == psutil.STATUS_ZOMBIE

    pipeline.start_worker()
    assert "Refinement: up to date" in invoke(pipeline, "status", "--wait").output


def test_a_refusal_ends_the_worker_with_one_line(pipeline):
    pipeline.overrides |= {"kafka.session_timeout": 1, "refine": False}
    worker = joined(pipeline.start_worker())
    with connect(pipeline.redis_url) as redis:
        redis.flushdb()

    assert worker.wait(60) == 1
    assert "--rebuild" in worker.output().splitlines()[-1]
    assert "Traceback" not in worker.output()


def test_waiting_ends_with_the_reason_when_no_worker_runs(pipeline):
    done = invoke(pipeline, "status", "--wait", "--patience", 0.2)
    assert done.exit_code == 1
    assert "no worker has started" in done.output


@pytest.mark.parametrize("command", ["worker", "status", "tail", "export"])
def test_a_server_that_is_not_there_gives_one_line(redis_url, command):
    nobody = f"{HOST}:{free_port()}"
    pipeline = Pipeline(nobody, f"redis://:secret-1@{nobody}" if command == "export" else redis_url)

    done = pipeline.run(command, check=False)

    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert nobody in line
    assert "refused" in line
    assert "secret-1" not in line


def test_a_broker_that_never_answers_gives_one_line(monkeypatch):
    monkeypatch.setattr("stream.kafka.cluster._CONNECT_SECONDS", 0.2)
    with socket.create_server((HOST, 0)) as mute:
        done = CliRunner().invoke(main, ["tail", "--broker", f"{HOST}:{mute.getsockname()[1]}"])
    assert done.exit_code == 1
    assert done.output.endswith("no answer\n")


def test_a_worker_does_not_load_polars():
    code = "import sys, stream.commands.worker, stream.worker.main as w; w.compile_kernels()"
    code += "; print('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT).stdout == "False\n"
