import json

import pytest

from tests.shop import TARGET, shop
from truestar.engine.local import run_log
from truestar.logs import read_commands
from truestar.report.lookup import Lookup
from truestar.report.partition import State
from truestar.result import Result
from truestar.settings import Settings

COMMANDS = [
    {"action": "confirm", "item": TARGET, "by": "=ops", "note": "<b>bought</b>", "time": 1_735_700_000},
    {"action": "ban", "user": "영화", "by": "ops", "time": 1_735_700_001},
    {"action": "release", "item": TARGET, "until": 5, "by": "ops", "time": 1_735_700_002},
]


@pytest.fixture(scope="package")
def snapshot(tmp_path_factory):
    path = tmp_path_factory.mktemp("commands") / "commands.jsonl"
    path.write_text("\n".join(map(json.dumps, COMMANDS)))
    return run_log(shop().log, Settings(), read_commands(path, Settings()))


@pytest.fixture(scope="package")
def result(snapshot):
    return Result(snapshot)


@pytest.fixture(scope="package")
def lookup(snapshot):
    return Lookup(State.of(snapshot), 10**6)


@pytest.fixture(scope="package")
def folder(result, tmp_path_factory):
    result.write(out := tmp_path_factory.mktemp("out"))
    return out
