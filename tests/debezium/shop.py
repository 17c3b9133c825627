"""A shop's database on real servers, set up by the files in examples/debezium."""

import contextlib
import json
import time
from pathlib import Path

from stream.servers import HOST
from tests.debezium.recording import RECIPE
from tests.rig import topics
from tests.rig.connect import ApicurioRegistry, KafkaConnect
from tests.rig.kafka import ApacheKafka
from tests.rig.postgres import Postgres

HERE = Path(__file__).parent
CONNECTOR = json.loads((RECIPE / "connector.json").read_text())["config"]
_SECONDS = 300


class Shop(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        with contextlib.ExitStack() as stack:
            self.database = stack.enter_context(Postgres())
            self.broker = stack.enter_context(ApacheKafka(folder)).address
            self.connect = stack.enter_context(KafkaConnect(folder, self.broker))
            self.registry = stack.enter_context(ApicurioRegistry(folder))
            self.database.run("CREATE DATABASE shop")
            self.run(HERE / "shop.sql")
            self.run(RECIPE / "prepare.sql")
            self.push(stack.pop_all())

    def run(self, script):
        return self.database.run(script.read_text() if isinstance(script, Path) else script, "shop")

    def capture(self, name, changes=None):
        """Start the recipe's connector with some changes. None gives an option its default."""
        here = {"database.hostname": HOST, "database.port": self.database.port, "slot.name": name}
        config = CONNECTOR | here | (changes or {})
        self.connect.add(name, {option: value for option, value in config.items() if value is not None})

    @property
    def avro(self):
        """A connector's options for Avro in the registry's wire format."""
        options = {"url": self.registry.own_url, "auto-register": True, "as-confluent": True}
        options |= {"headers.enabled": False, "use-id": "contentId"}
        converter = {"": "io.apicurio.registry.utils.converter.AvroConverter"}
        converter |= {f".apicurio.registry.{option}": value for option, value in options.items()}
        return {f"{part}.converter{option}": value for part in ("key", "value") for option, value in converter.items()}

    def wait_for(self, topic, text=b""):
        """The topic's records, once one of them holds the text."""
        deadline = time.monotonic() + _SECONDS
        while time.monotonic() < deadline:
            self.connect.check()
            with contextlib.suppress(LookupError):
                records = topics.read(self.broker, topic)
                if any(text in record.value for record in records if record.value):
                    return records
            time.sleep(0.5)
        raise AssertionError(f"{topic} never got {text}:\n{self.connect.process.output()[-4000:]}")
