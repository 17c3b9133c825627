"""Whether each command had an effect.

A user partition logs a command, but only an item partition knows what it did to an item, and a command on a ring is
logged by every user partition. So an entry has a ticket, a number by which the others know the same command.
"""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np

from truestar.kernel.ids import NONE
from truestar.tables.records import Outcome

_TICKET_BYTES = 6  # It travels in a float.


def ticket_for(*facts: object) -> int:
    """Never 0."""
    return int.from_bytes(hashlib.blake2b(repr(facts).encode(), digest_size=_TICKET_BYTES).digest(), "little") + 1


def are_on_rings(audit: np.ndarray) -> np.ndarray:
    """The entries of commands on a whole ring, as opposed to each member's share of them."""
    return (audit["ring"] != 0) & (audit["user"] == NONE)


def with_outcomes(audits: Sequence[np.ndarray], idle_commands: Iterable[np.ndarray]) -> list[np.ndarray]:
    """Each user partition's `audit` with its final outcomes, and with a command on a ring left only in the first."""
    idle = np.concatenate(list(idle_commands))
    on_rings = np.concatenate([audit[are_on_rings(audit) & (audit["ticket"] != 0)] for audit in audits])
    effective = on_rings["ticket"][on_rings["outcome"] == Outcome.EFFECT]
    final = [audits[0].copy(), *(audit[~are_on_rings(audit)] for audit in audits[1:])]
    for audit in final:
        audit["outcome"][np.isin(audit["ticket"], idle)] = Outcome.NO_EFFECT
        audit["outcome"][np.isin(audit["ticket"], effective)] = Outcome.EFFECT
    return final
