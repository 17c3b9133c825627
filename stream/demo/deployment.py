"""A broker, a Valkey and one real worker, which last as long as a `with` block."""

import contextlib
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

from stream.servers import Child, embedded_broker, embedded_redis
from truestar.settings import Settings
from truestar.settings.servers import Kafka
from truestar.settings.sources import declared, variable_of

_SESSION_SECONDS = 3.0  # The embedded broker holds a joining worker for half of this.


@contextlib.contextmanager
def embedded_servers(settings: Settings) -> Iterator[Settings]:
    """Gives the settings with these servers in place of any others, whose credentials are dropped too."""
    with embedded_broker() as broker, embedded_redis() as redis:
        yield replace(settings, broker=broker, redis=redis, kafka=Kafka(session_timeout=_SESSION_SECONDS))


def start_worker(settings: Settings) -> Child:
    """`truestar worker` with exactly these settings, whatever the variables and the settings file say."""
    command = [sys.executable, "-P", "-m", "stream", "worker", "--config", os.devnull]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("TRUESTAR_")}
    defaults = Settings()
    for name, field in declared().items():
        if (value := attrgetter(name)(settings)) != attrgetter(name)(defaults):
            text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
            if field.metadata["secret"]:  # Anyone can read a command line.
                environment[variable_of(name)] = text
            else:
                command += ["--set", f"{name}={text}"]
    return Child("the worker", command, environment)
