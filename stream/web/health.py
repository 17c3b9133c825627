"""/healthz and /readyz, from each stage's progress."""

import time

from msgspec import Struct

from stream.runtime.monitor import Monitor
from truestar.settings.web import Web


class Health(Struct):
    """`problems` is empty when all is well."""

    problems: list[str]


class Checks:
    """A stage makes progress when it finishes a poll, which it begins only once its last batch is committed."""

    def __init__(self, monitor: Monitor, settings: Web) -> None:
        """Made before the stages start."""
        self._monitor, self._settings, self._began = monitor, settings, time.monotonic()

    def alive(self) -> Health:
        """Unwell once a stage has made no progress for `web.stall_seconds`, or `web.start_seconds` while it loads."""
        problems = []
        for name, stage in self._monitor.stages.items():
            starting = stage.loading or stage.last_poll <= self._began
            idle = time.monotonic() - stage.last_poll
            if idle > (self._settings.start_seconds if starting else self._settings.stall_seconds):
                problems.append(f"{name} has made no progress for {idle:.0f} s")
        return Health(problems)

    def ready(self) -> Health:
        """Unwell also while the worker starts, rebalances or loads partitions, and while Kafka or Redis fails."""
        problems = self.alive().problems + ([] if self._monitor.joined else ["not in the consumer group yet"])
        for name, stage in self._monitor.stages.items():
            if stage.trouble:
                problems.append(f"{name} is waiting: {stage.trouble}")
            elif stage.loading or stage.last_poll <= self._began:
                problems.append(f"{name} is starting")
        return Health(problems)
