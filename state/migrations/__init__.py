"""From each released format to the present one. docs/storage.md tells how to add a step."""

import math
from collections.abc import Callable

from state.layout import FORMAT, StageName
from state.migrations import from_2_2
from state.migrations.stored import Clock, RawTables

STEPS: dict[str, tuple[Callable[[StageName, RawTables, Clock], None], str]] = {"2.2": (from_2_2.migrate, "3.3")}
"""By the format that each reads: the step, and the format that it leaves."""

STOPPED_CLOCK = Clock(now=math.inf, latest=math.inf)
"""For a reader, which corrects no time."""


def migrate(format: str, stage: StageName, tables: RawTables, clock: Clock) -> None:
    """Change one partition's tables in place."""
    while format != FORMAT:
        step, format = STEPS[format]
        step(stage, tables, clock)
