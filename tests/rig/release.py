"""The last release, taken from the repository's history and compiled once. As a script, it prepares it."""

import fcntl
import functools
import os
import subprocess
import sys
from pathlib import Path

from tests.rig.pipeline import ROOT

COMMIT = "f79f8eb"


@functools.cache
def folder():
    """The release's files, in the cache beside Kafka's jars. The first use takes a minute or two."""
    files = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "truestar" / f"release-{COMMIT}"
    files.mkdir(parents=True, exist_ok=True)
    with (files / ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Another run of the tests may be preparing it.
        if not (ready := files / ".ready").exists():
            subprocess.run(["tar", "-x", "-C", files], input=_archive(), check=True)
            subprocess.run([*_python(files), "-c", "from tests.rig.pipeline import warm_up; warm_up()"], check=True)
            ready.touch()
    return files


def python():
    """An interpreter that imports the release's code, whatever the working folder and PYTHONPATH are."""
    return _python(folder())


def launcher():
    """The release's `truestar` command."""
    return (*python(), "-m", "stream")


def _python(files):
    return ("env", f"PYTHONPATH={files}", sys.executable, "-P")


def _archive():
    done = subprocess.run(["git", "-C", ROOT, "archive", COMMIT], capture_output=True)
    if done.returncode:
        raise RuntimeError(f"the tests need commit {COMMIT}, so a clone with its history: {done.stderr.decode()}")
    return done.stdout


if __name__ == "__main__":
    print(folder())
