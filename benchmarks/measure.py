"""Timing of whole processes, and the table that every benchmark prints."""

import os
import subprocess
import sys
from typing import NamedTuple

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # With it, each process that is timed would compile its libraries.

_RSS_UNIT = 1 if sys.platform == "darwin" else 1024

# A child inherits its parent's peak memory, so the command is started from a small process.
_REPORT_USAGE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU, peak {self.peak_bytes / 1e6:,.0f} MB)"


def usage_of(*command: object, runs: int) -> Usage:
    """The median run by wall time, from process start to exit."""
    found = []
    for _ in range(runs):
        done = subprocess.run([sys.executable, "-c", _REPORT_USAGE, *map(str, command)], capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr)
        seconds, cpu_seconds, peak = map(float, done.stdout.split())
        found.append(Usage(seconds, cpu_seconds, peak * _RSS_UNIT))
    return sorted(found)[runs // 2]


def heading(text: str) -> None:
    print(f"\n{text} ({os.cpu_count()} cores, load {os.getloadavg()[0]:.1f})", flush=True)


def show(what: str, figure: object) -> None:
    print(f"  {what:<52}{figure}", flush=True)


def judge(what: str, value: float, unit: str, *, at_most: float | None = None, at_least: float | None = None) -> None:
    """Show a figure beside its target."""
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    target = f"at most {at_most:g}" if at_most is not None else f"at least {at_least:g}"
    show(what, f"{value:,.2f} {unit}  [{target}: {'met' if met else 'MISSED'}]")
