"""One pass, as a process of its own: it reads settings from its input, and writes advice to its output."""

import contextlib
import os
import pickle
import struct
import sys
import threading
from pathlib import Path
from typing import BinaryIO

from truestar.errors import TruestarError
from truestar.settings import Settings

FRAME = struct.Struct("<5sII")
"""Before each record: its stage, partition and length."""

_NICENESS = 15


def main() -> None:
    _give_way()
    settings = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    try:
        _write_advice(settings, sys.stdout.buffer)
    except TruestarError as error:
        sys.exit(str(error))


def _give_way() -> None:
    os.nice(_NICENESS)
    with contextlib.suppress(AttributeError, OSError):  # Linux then counts our core as free when the worker wakes.
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    # Linux may share the processors between sessions first, and then ours needs a niceness of its own.
    if os.getsid(0) == os.getpid():
        with contextlib.suppress(OSError):
            Path("/proc/self/autogroup").write_text(str(_NICENESS))


def _write_advice(settings: Settings, out: BinaryIO) -> None:
    # Imported only now, at low priority.
    from state.connection import connect, explained
    from state.snapshot import read_reduced
    from truestar.engine.refinement.advice import advise_on
    from truestar.engine.refinement.joined_log import JoinedLog
    from truestar.engine.refinement.part import Part, of_users
    from truestar.events.wire import packed_within
    from truestar.methods import method_named

    with connect(settings.redis) as redis, explained(redis):
        joined = JoinedLog(*read_reduced(redis, of_users, lambda tables: Part(tables, method_named(settings.method))))
    for stage, partition, batch in advise_on(joined, settings):
        for _, record in packed_within(batch, settings.kafka.message_bytes):
            out.write(FRAME.pack(stage.encode(), partition, len(record)) + record)
            out.flush()


def _die_with_parent() -> None:
    """The parent keeps our input open for as long as it lives."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    main()
