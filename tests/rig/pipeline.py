"""One deployment, driven from outside through the command line."""

import contextlib
import functools
import json
import os
import subprocess
import sys
import uuid
from pathlib import Path

import truestar
from stream.servers import Child
from tests.rig import topics
from truestar.marketplace import SMALLEST, generate
from truestar.settings.sources import load_settings, variable_of

ROOT = Path(__file__).parents[2]
TRUESTAR = (sys.executable, "-m", "stream")
COMMAND_SECONDS = 240


@functools.cache
def warm_up():
    """Compile the engine here, once, rather than in every worker while a test's clock runs."""
    from stream.worker.warmup import compile_kernels  # slow to import

    compile_kernels()
    truestar.replay(generate(SMALLEST).log)


class Pipeline(contextlib.ExitStack):
    """Its topics and group have a prefix of their own, so that many pipelines can share a broker.

    `overrides` holds settings by dotted name, and reaches every command. Leaving the `with` block kills the workers.
    """

    def __init__(self, broker, redis_url, overrides=None):
        super().__init__()
        self.broker, self.redis_url = broker, redis_url
        self.prefix = f"t{uuid.uuid4().hex[:8]}-"
        self.overrides = {"broker": broker, "redis": redis_url, "topics.prefix": self.prefix}
        self.overrides |= {"worker.publish_seconds": 0.1} | (overrides or {})  # Each `wait` would last a second more.
        self.workers = []

    @property
    def settings(self):
        return load_settings(overrides=self.overrides)

    def environment(self):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("TRUESTAR_")}
        own = {variable_of(name): str(value) for name, value in self.overrides.items()}
        return inherited | own | {"PYTHONPATH": str(ROOT)}

    def start_worker(self, *arguments, launcher=TRUESTAR):
        """Start `truestar worker` and return at once."""
        warm_up()
        worker = Child(f"worker {len(self.workers)}", [*launcher, "worker", *arguments], self.environment())
        self.workers.append(self.enter_context(worker))
        return worker

    def run(self, *arguments, check=True, seconds=COMMAND_SECONDS, launcher=TRUESTAR):
        """Run a `truestar` command to its end."""
        command = [*launcher, *map(str, arguments)]
        done = subprocess.run(command, env=self.environment(), capture_output=True, text=True, timeout=seconds)
        if check and done.returncode:
            raise AssertionError(f"truestar {arguments[0]} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
        return done

    def wait(self, seconds=COMMAND_SECONDS, launcher=TRUESTAR):
        """Return once every stage has caught up. Fails at once if no worker is left."""
        with Child("truestar status", [*launcher, "status", "--wait"], self.environment()) as status:
            status.wait_until(lambda: self._has_caught_up(status), seconds)

    def export(self, folder):
        self.run("export", "--out", folder)
        return folder

    def topic(self, name):
        """The broker's name for one of the contract's topics."""
        return self.prefix + name

    def send(self, name, values, **producer_options):
        topics.send(self.broker, self.topic(name), values, **producer_options)

    def records(self, name):
        return topics.read(self.broker, self.topic(name))

    def events(self, name):
        return [json.loads(record.value) for record in self.records(name) if record.value is not None]

    def worker_output(self):
        return "\n".join(f"--- {w.name}, exit code {w.exit_code}\n{w.output()[-6000:]}" for w in self.workers)

    def _has_caught_up(self, status):
        if self.workers and all(worker.exit_code is not None for worker in self.workers):
            self.workers[-1].check()
        return status.exit_code == 0
