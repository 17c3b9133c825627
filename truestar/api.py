"""Truestar from Python: replay a log, or feed events one at a time."""

import os
import time as clock
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import msgspec
import numpy as np

from truestar import logs
from truestar.engine.local import LocalPipeline, run_log
from truestar.errors import TruestarError
from truestar.events.decode import Decoder
from truestar.events.history import last_time
from truestar.events.log import Log
from truestar.events.outputs import Outputs
from truestar.kernel.ids import NONE
from truestar.result import Result
from truestar.results.outputs import DIGITS, take_outputs
from truestar.settings import Settings, with_overrides
from truestar.settings.inputs import Fields
from truestar.tables.snapshot import Snapshot

Id = str | int
Time = float | str | datetime | None


def replay(
    source: Any,
    settings: Settings | None = None,
    *,
    votes: Any = None,
    commands: str | os.PathLike[str] | None = None,
    method: str | None = None,
    scale: str | tuple[float, float] | None = None,
    refine: bool | None = None,
    **reading: Any,
) -> Result:
    """Run a log through the engine.

    `source` is a path or several, a data frame, or a dict of columns; `votes` is of the same kind. `method`, `scale`
    and `refine` override `settings`. Other keywords are the command's flags, such as `columns` or `items`.

    >>> log = {"user": ["a", "b", "a"], "item": ["x", "x", "x"], "rating": [1, 4, 5], "time": [1, 2, 3]}
    >>> replay(log, method="mean", scale=(1, 5)).items.select("item", "reputation", "ratings").rows()
    [('x', 4.5, 2)]
    """
    settings = _settle(settings, method=method, scale=scale, refine=refine)
    read = None if isinstance(source, Log) else logs.read_log(source, settings, votes=votes, **reading)
    log = read.log if read else source
    moderation = None if commands is None else logs.read_commands(os.fspath(commands), settings, last_time(log))
    return Result(run_log(log, settings, moderation), read.rejected if read else None, settings)


class Engine:
    """The workers' own steps, in this process. Each call returns what a worker would publish for that event.

    A missing time means now. A bad event raises `TruestarError` and changes nothing.

    >>> engine = Engine(method="mean")
    >>> engine.rate("a", "x", 5, time="2024-05-01").changes[0].reputation
    5.0
    >>> _ = engine.rate("b", "x", 2, time="2024-05-02")
    >>> engine.reputation("x")
    3.5
    """

    def __init__(
        self,
        settings: Settings | None = None,
        *,
        method: str | None = None,
        scale: str | tuple[float, float] | None = None,
    ) -> None:
        settings = _settle(settings, method=method, scale=scale)
        self._pipeline = LocalPipeline(settings)
        # Events come with the standard field names, whatever `settings.fields` says of a topic's.
        self._decoder = Decoder(replace(settings, fields=Fields()))

    def rate(
        self,
        user: Id,
        item: Id,
        rating: float,
        time: Time = None,
        *,
        verified: bool | None = None,
        text: str | None = None,
        links: Mapping[str, Id | None] | None = None,
    ) -> Outputs:
        evidence = {"verified": verified, "text": text, "links": links}
        return self.feed("ratings", {"user": user, "item": item, "rating": rating, "time": time, **evidence})

    def vote(
        self,
        voter: Id,
        author: Id,
        item: Id,
        helpfulness: float | bool,
        time: Time = None,
        *,
        links: Mapping[str, Id | None] | None = None,
    ) -> Outputs:
        vote = {"voter": voter, "author": author, "item": item, "helpfulness": helpfulness}
        return self.feed("votes", {**vote, "time": time, "links": links})

    def feed(self, topic: str, event: Mapping[str, Any]) -> Outputs:
        """Take any event as it would stand on `ratings`, `votes`, `catalog` or `commands`."""
        if topic not in ("ratings", "votes", "catalog", "commands"):
            raise TruestarError(f"{topic!r} is not an input; choose from ratings, votes, catalog, commands")
        fields = {name: value for name, value in event.items() if value is not None}
        if isinstance(text := fields.get("text"), str):  # It may end in half a character.
            fields["text"] = text.encode(errors="replace").decode()
        record = msgspec.json.encode(fields, enc_hook=_plain)
        batch, refused = self._decoder.decode(topic, [record], [clock.time() * 1000])
        if refused:
            raise TruestarError(refused[0][1])
        self._pipeline.apply(batch)
        return self._outputs()

    def refine(self) -> Outputs:
        """Run the whole-graph pass now."""
        self._pipeline.refine()
        return self._outputs()

    def reputation(self, item: Id) -> float | None:
        """None for an item with no ratings."""
        step = self._pipeline.items
        code = step.item_names.code(str(item))
        score = np.nan if code == NONE else step.tables["items"].rows["reputation"][code]
        return None if np.isnan(score) else float(np.round(score, DIGITS))

    def result(self) -> Result:
        """A copy of the present state."""
        now = self._pipeline.snapshot()
        users, items = ([{name: rows.copy() for name, rows in stage[0].items()}] for stage in (now.users, now.items))
        return Result(Snapshot(list(users), list(items), now.scale), settings=self._pipeline.settings)

    def _outputs(self) -> Outputs:
        outputs = take_outputs(self._pipeline.items)
        self._pipeline.items.mark_saved()
        return outputs


def _settle(settings: Settings | None, **given: object) -> Settings:
    return with_overrides(settings or Settings(), {name: value for name, value in given.items() if value is not None})


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, datetime):
        return value.isoformat()
    raise TruestarError(f"an event cannot hold a {type(value).__name__}")
