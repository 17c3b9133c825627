"""Moderation commands from a file, as they would be on the `commands` topic."""

import os

import numpy as np

from truestar.errors import TruestarError
from truestar.events.batch import Batch
from truestar.events.decode import Decoder
from truestar.events.log import NO_TIME
from truestar.events.times import LATEST
from truestar.logs.encodings import to_utf8
from truestar.logs.unpacking import read_bytes
from truestar.settings import Settings

_UNTIMED_MS = int(LATEST) * 1000  # no command can name this time


def read_commands(path: str | os.PathLike[str], settings: Settings, end: float = LATEST - 1) -> Batch:
    """JSON Lines of commands, in time order. One with no `time` comes last, at `end` or the latest time named.

    A command that cannot be read is an error, since leaving out a moderator's decision would change the result.
    """
    name, data = read_bytes(os.fspath(path), settings.limits, "commands")
    lines = [line if line.strip() else None for line in to_utf8(name, data, None)[0].split(b"\n")]
    batch, refused = Decoder(settings).decode("commands", lines, [_UNTIMED_MS] * len(lines))
    if refused:
        position, cause = refused[0]
        raise TruestarError(f"{name}, line {position + 1}: {cause}")
    batch = batch.take(np.argsort(batch.events["time"], kind="stable"))
    times = batch.events["time"]
    times[times == LATEST] = times[times < LATEST].max(initial=end)
    batch.events["value"] = NO_TIME  # A file does not tell when they were received.
    return batch
