"""Both steps in one process, with one partition each and no servers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from truestar.engine.items import ItemStep
from truestar.engine.refinement.advice import advise
from truestar.engine.users import UserStep
from truestar.events.batch import Batch, Kind
from truestar.events.history import batches_of
from truestar.events.log import Log
from truestar.kernel.overlap import one_ahead
from truestar.settings import Settings
from truestar.tables.snapshot import Snapshot

Progress = Callable[[int], object]


class LocalPipeline:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.users, self.items = UserStep(), ItemStep(settings)

    def apply(self, batch: Batch) -> None:
        self.items.apply(self.users.apply(batch))

    def refine(self) -> None:
        for stage, _, batch in advise(self.snapshot(), self.settings):
            (self.users if stage == "users" else self.items).apply(batch)

    def snapshot(self) -> Snapshot:
        """A view of the tables, valid until the next event."""
        return Snapshot([self.users.rows()], [self.items.rows()], self.items.scale)


def run_log(log: Log, settings: Settings, commands: Batch | None = None, progress: Progress | None = None) -> Snapshot:
    """Apply a whole log, then refine once. Refining only at the end keeps later events out of `arrival_risk`."""
    pipeline = LocalPipeline(replace(settings, scale=log.scale))
    pipeline.users.reserve(len(log.ratings.time))
    pipeline.items.reserve(len(log.ratings.time), len(log.votes.time))
    deferred = None
    if commands is not None and (waits := _wait_for_rings(commands)).any():
        commands, deferred = commands.where(~waits), commands.where(waits)
    for batch in one_ahead(map(pipeline.users.apply, batches_of(log, commands, settings=settings))):
        pipeline.items.apply(batch)
        pipeline.items.decisions.clear()
        if progress:
            progress(len(batch))
    if settings.refine:
        pipeline.refine()
    if deferred is not None:
        pipeline.apply(deferred)
    return pipeline.snapshot()


def _wait_for_rings(commands: Batch) -> np.ndarray:
    """No ring is known before the pass, so a command on one waits for it, and so do later bans, to keep their order."""
    events = commands.events
    first = events["time"][events["activity"] != 0].min(initial=np.inf)
    return np.isin(events["kind"], [Kind.BAN, Kind.UNBAN]) & (events["time"] >= first)
