"""Kafka Connect with Debezium, and a schema registry, run from what connect.xml names."""

import json
import tarfile
import urllib.request
from pathlib import Path

from stream.servers import HOST, free_port
from tests.rig.kafka import QUICK_JVM, jars
from tests.rig.server import Server

POM = Path(__file__).with_name("connect.xml")
JSON_CONVERTER = "org.apache.kafka.connect.json.JsonConverter"


def ask(url, body=None):
    """GET, or POST a body, in JSON."""
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"Content-Type": "application/json"})
    with urllib.request.urlopen(request, timeout=120) as response:
        return json.load(response)


def _answers(url):
    try:
        ask(url)
    except OSError:
        return False
    return True


class KafkaConnect(Server):
    """One standalone worker."""

    name = "Kafka Connect"

    def __init__(self, folder, broker):
        self.url, self._file = f"http://{HOST}:{free_port()}", folder / "connect.properties"
        properties = {
            "bootstrap.servers": broker,
            "listeners": self.url,
            "key.converter": JSON_CONVERTER,
            "value.converter": JSON_CONVERTER,
            "offset.storage.file.filename": folder / "offsets",
            "plugin.discovery": "service_load",  # Scanning every jar would take a minute.
        }
        self._file.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))

    def command(self):
        quiet, main = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "org.apache.kafka.connect.cli.ConnectStandalone"
        return ["java", *QUICK_JVM, quiet, "-cp", f"{jars(POM)}/*", main, self._file]

    def ready(self):
        return _answers(f"{self.url}/connectors")

    def add(self, name, config):
        ask(f"{self.url}/connectors", {"name": name, "config": config})

    def check(self):
        """Raise if a connector has failed."""
        for connector in ask(f"{self.url}/connectors?expand=status").values():
            for task in connector["status"]["tasks"]:
                assert task["state"] != "FAILED", task["trace"]


class ApicurioRegistry(Server):
    """It keeps schemas in memory. `url` is its Confluent-compatible API, and `own_url` is for its converter."""

    name = "Apicurio Registry"

    def __init__(self, folder):
        self._folder, self._port = folder, free_port()
        self.url, self.own_url = (f"http://{HOST}:{self._port}/apis/{api}" for api in ("ccompat/v6", "registry/v2"))
        with tarfile.open(next(jars(POM).glob("*.tar.gz"))) as archive:
            archive.extractall(folder)

    def command(self):
        listening = f"-Dquarkus.http.host={HOST}", f"-Dquarkus.http.port={self._port}"
        return ["java", *QUICK_JVM, *listening, "-jar", next(self._folder.glob("*-runner.jar"))]

    def ready(self):
        return _answers(f"{self.url}/subjects")
