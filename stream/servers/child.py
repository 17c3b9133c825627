"""A child process that cannot outlive this one."""

import contextlib
import os
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self

from truestar.errors import TruestarError

HOST = "127.0.0.1"
START_SECONDS = 90.0  # Generous, for a busy machine.
STOP_SECONDS = 30.0
_POLL_SECONDS = 0.02

# The shell leaves a watcher behind and becomes the command. The watcher reads a pipe that only we hold open, so
# however we end, even by SIGKILL, it wakes and kills the command's process group.
_TETHER = 'exec 3<&0; (trap "" TERM; read _ <&3; kill -9 0) & exec "$@" </dev/null 3<&-'


class Child:
    """A running command with its output kept. Leaving the `with` block kills it and whatever it started."""

    def __init__(self, name: str, command: Sequence[str | Path], env: Mapping[str, str] | None = None) -> None:
        self.name = name
        self._output = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        self._process = subprocess.Popen(
            ["/bin/sh", "-c", _TETHER, name, *map(str, command)],
            stdin=subprocess.PIPE,
            stdout=self._output,
            stderr=subprocess.STDOUT,
            env=env,
            start_new_session=True,  # Ctrl-C reaches only us, and we stop our children in order.
        )
        self.pid = self._process.pid

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._output.close()

    @property
    def exit_code(self) -> int | None:
        """None while it runs; negative for death by a signal."""
        return self._process.poll()

    def output(self) -> str:
        """All that it has printed."""
        descriptor = self._output.fileno()
        return os.pread(descriptor, os.fstat(descriptor).st_size, 0).decode(errors="replace")

    def check(self) -> None:
        """Raise, with its last words, if it has ended."""
        if self.exit_code is not None:
            raise self._failure(f"ended with status {self.exit_code}")

    def wait_until(self, ready: Callable[[], object], seconds: float = START_SECONDS) -> None:
        """Poll until `ready`, and raise if the child ends or the time runs out first."""
        deadline = time.monotonic() + seconds
        while True:
            has_ended = self.exit_code is not None  # Asked first: ending may be what makes it ready.
            if ready():
                return
            if has_ended:
                self.check()
            if time.monotonic() > deadline:
                raise self._failure(f"was not ready after {seconds:g} s")
            time.sleep(_POLL_SECONDS)

    def wait(self, seconds: float = STOP_SECONDS) -> int:
        """Its exit code, once it ends by itself."""
        try:
            return self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            raise self._failure(f"was still running after {seconds:g} s") from None

    def signal(self, number: int) -> None:
        self._process.send_signal(number)

    def stop(self, seconds: float = STOP_SECONDS) -> int:
        """Send SIGTERM, and kill it if it has not ended in time. Returns the exit code."""
        self.signal(signal.SIGTERM)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return self.kill()

    def kill(self) -> int:
        self._process.kill()
        if self._process.stdin:
            self._process.stdin.close()
        return self._process.wait()

    def _failure(self, what: str) -> TruestarError:
        last_lines = self.output().strip().splitlines()[-10:]
        return TruestarError("\n  ".join([f"{self.name} {what}", *last_lines]))


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


def listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
