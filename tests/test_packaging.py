"""The wheel, and static checks of the Dockerfile and the compose file: no test starts a container."""

import asyncio
import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from urllib.parse import urlsplit

import pytest
import yaml

from stream.cli import COMMANDS
from stream.clients.publish import publish_log
from stream.servers.child import listening
from stream.web.access import listening_address
from tests.rig.kafka import POM
from tests.rig.pipeline import ROOT
from tests.rig.read_only import UNPRIVILEGED, make_read_only
from tests.rig.redis import DURABLE
from tests.shop import TARGET, shop
from tests.stream.web.client import START_SECONDS, Client
from truestar.settings.sources import declared, load_settings, variable_of

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
WORKERS = [name for name, service in SERVICES.items() if "build" in service]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]


def test_the_wheel_holds_every_source_file_and_nothing_else(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        shipped = {name for name in wheel.namelist() if ".dist-info/" not in name}
    files = (path for package in ("truestar", "state", "stream") for path in (ROOT / package).rglob("*"))
    assert shipped == {str(p.relative_to(ROOT)) for p in files if p.is_file() and "__pycache__" not in p.parts}


def test_the_image_gets_what_the_wheel_needs_and_runs_a_command():
    let_in = set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert let_in == {"pyproject.toml", PROJECT["project"]["readme"], *PACKAGES}
    (script,), (command,) = map(json.loads, re.findall(r"^(?:ENTRYPOINT|CMD) (.*)", DOCKERFILE, re.MULTILINE))
    assert script in PROJECT["project"]["scripts"] and command in COMMANDS


# Every Python process that finds this on its path notes what it compiles, refinement's child too.
WATCH_COMPILATION = """
from numba.core import event

class Watch(event.Listener):
    def on_start(self, started):
        with open({notes!r}, "a") as notes:
            print(started.data["dispatcher"].py_func, file=notes)

    def on_end(self, ended):
        pass

event.register("numba:compile", Watch())
"""


@pytest.mark.long
def test_after_the_image_s_compile_step_a_worker_that_can_write_nowhere_compiles_nothing(pipeline, tmp_path):
    image, notes = tmp_path / "image", tmp_path / "compiled.txt"
    for package in PACKAGES:  # with the code that is compiled already, which saves minutes
        shutil.copytree(ROOT / package, image / package)
    inside = ["env", "-u", "NUMBA_CACHE_DIR", "-u", "XDG_CACHE_HOME", f"HOME={image}", f"PYTHONPATH={image}"]
    python = [*inside, sys.executable, "-P"]
    subprocess.run([*python, *shlex.split(re.search(r"^RUN python (.*)", DOCKERFILE, re.MULTILINE)[1])], check=True)
    (image / "sitecustomize.py").write_text(WATCH_COMPILATION.format(notes=str(notes)))
    notes.touch()
    make_read_only(image)

    client = Client()
    pipeline.overrides |= {"worker.refine_idle": 0.2, "partitions": 2}
    worker = pipeline.start_worker("--http", client.address, launcher=[*UNPRIVILEGED, *python, "-m", "stream"])

    def wait_until(ready):
        worker.wait_until(lambda: notes.read_text() or (listening(client.port) and ready()), START_SECONDS)
        assert notes.read_text() == ""

    def passes():
        return float(re.search(rb"^truestar_refinements_total (.*)", client.ask("/metrics").body, re.MULTILINE)[1])

    wait_until(lambda: client.ask("/readyz").status == 200)
    before = passes()
    asyncio.run(publish_log(shop().log, pipeline.settings))
    wait_until(lambda: passes() > before and client.get("/api/status")["lag"] == 0)
    held = client.get("/api/explanations/item", id=TARGET)["held"]
    assert client.get("/api/explanations/user", id=held[0]["user"])["ratings"]
    assert client.get("/api/items", q="kettle")["items"]
    assert notes.read_text() == ""


@pytest.mark.parametrize("name", WORKERS)
def test_a_worker_s_variables_are_settings_that_lead_to_the_servers(name, monkeypatch):
    worker = SERVICES[name]
    assert set(worker["environment"]) <= set(map(variable_of, declared()))
    for variable, value in worker["environment"].items():
        monkeypatch.setenv(variable, re.sub(r"\$\{.*\}", "a-secret-of-some-length", value))
    settings = load_settings()
    port = listening_address(settings).port

    assert f"://{settings.broker}," in SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"] + ","
    assert {settings.broker.split(":")[0], urlsplit(settings.redis).hostname} == set(worker["depends_on"])
    assert all("healthcheck" in SERVICES[server] for server in worker["depends_on"])
    assert f":{port}/healthz" in worker["healthcheck"]["test"][-1]
    assert worker["ports"][0].endswith(f":{port}")


def test_the_servers_are_those_that_the_faults_are_tested_on():
    _, *flags = SERVICES["redis"]["command"]
    assert dict(zip(flags[::2], flags[1::2], strict=True)) == {f"--{name}": value for name, value in DURABLE.items()}
    assert f"<version>{SERVICES['kafka']['image'].split(':')[1]}</version>" in POM.read_text()


def test_ports_are_published_on_loopback_only_and_do_not_clash():
    published = [port.split(":") for service in SERVICES.values() for port in service["ports"]]
    assert {host for host, _, _ in published} == {"127.0.0.1"}
    assert len({port for _, port, _ in published}) == len(published)
