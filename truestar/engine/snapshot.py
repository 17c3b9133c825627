"""Every partition's tables at one moment."""

from dataclasses import dataclass

from truestar.engine.step import Tables
from truestar.scale import Scale


@dataclass(frozen=True)
class Snapshot:
    """What export and refinement read. Each list is in partition order."""

    users: list[Tables]
    items: list[Tables]
    scale: Scale
