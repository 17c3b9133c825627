"""Every partition's tables at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from truestar.kernel.ids import Ids
from truestar.scale import Scale

Tables = Mapping[str, np.ndarray]
"""One partition of one step: each table's rows, by the table's name."""


@dataclass(frozen=True)
class Snapshot:
    """What export and refinement read. Each list is in partition order."""

    users: list[Tables]
    items: list[Tables]
    scale: Scale


def ids_in(tables: Tables, what: str) -> Ids:
    """The `user`, `item` or `text` ids of a partition, by code."""
    return Ids(tables[f"{what}_data"], tables[f"{what}_bounds"])
