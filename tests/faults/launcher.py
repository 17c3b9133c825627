"""`truestar`, with a trap before and after each step of the commit. Run: python -m tests.faults.launcher FOLDER ...

A trap is a file in FOLDER, named for a process, a point and a stage, that holds a signal's number. The process removes
the file and sends itself the signal. It also touches a file whenever it commits, to show that it has work.
"""

import contextvars
import functools
import os
import pkgutil
import sys
from pathlib import Path

from stream.cli import main

STEPS = {
    "store": "stream.app.commit.Committer.store",
    "send": "stream.app.commit.send",  # past the last look at the lease, so that a woken worker sends stale records
    "clear": "stream.app.commit.Committer.clear_outboxes",
    "offsets": "stream.app.transport.BatchApp.commit_offsets",
}
POINTS = ("before store", "after store", "before send", "after send", "after clear", "after offsets")
STAGES = ("intake", "users", "items")

_stage = contextvars.ContextVar("the stage whose commit this task is in", default=None)


def trap_file(folder, pid, point, stage):
    return folder / f"{pid} {point} {'' if point.endswith('offsets') else stage}"


def pulse_file(folder, pid):
    return folder / f"{pid} pulse"


def _pass(folder, point):
    trap = trap_file(folder, os.getpid(), point, _stage.get())
    if trap.exists():
        number = int(trap.read_text())
        trap.unlink()
        os.kill(os.getpid(), number)


def _trapped(function, step, folder):
    @functools.wraps(function)
    async def run(*arguments, **options):
        if step == "store" and (drafts := arguments[1]):
            _stage.set(drafts[0].lease.place.stage)
            pulse_file(folder, os.getpid()).touch()
        _pass(folder, f"before {step}")
        result = await function(*arguments, **options)
        _pass(folder, f"after {step}")
        return result

    return run


if __name__ == "__main__":
    for step, target in STEPS.items():
        owner, _, name = target.rpartition(".")
        owner = pkgutil.resolve_name(owner)
        setattr(owner, name, _trapped(getattr(owner, name), step, Path(sys.argv[1])))
    main(sys.argv[2:], prog_name="truestar")
