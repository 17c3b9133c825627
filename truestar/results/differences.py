"""The events that take a subscriber from one state to another, after a rebuild."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from msgspec.structs import replace

from truestar.engine.items import ItemStep
from truestar.events.outputs import Decision, FlagEvent
from truestar.events.routing import partition_of
from truestar.kernel.ids import NONE
from truestar.results.outputs import flag_event
from truestar.results.reasons import RELEASED, rating_reason
from truestar.scale import Scale
from truestar.tables.ledger import are_held, are_standing
from truestar.tables.records import BANNED_MARK, Ending, FlagState
from truestar.tables.snapshot import Tables, ids_in


class HeldAndFlagged(NamedTuple):
    """The flags that are up, and the ratings that are held."""

    cases: dict[str, np.void]  # by item
    holds: dict[tuple[str, str], str]  # the reason, by user and item
    scale: Scale

    @classmethod
    def of(cls, partitions: Sequence[Tables], scale: Scale) -> "HeldAndFlagged":
        standing = cls({}, {}, scale)
        for tables in partitions:
            users, items, ledger = ids_in(tables, "user"), ids_in(tables, "item"), tables["ledger"]
            cases = tables["cases"][tables["items"]["case"][tables["items"]["flag"] != FlagState.DOWN]]
            standing.cases.update(zip(items.texts(cases["item"]), cases, strict=True))
            held = ledger[are_held(ledger) & are_standing(ledger)]
            said = (held["hold"].tolist(), held["ruling"].tolist(), (held["marks"] & BANNED_MARK != 0).tolist())
            pairs = zip(users.texts(held["user"]), items.texts(held["item"]), strict=True)
            standing.holds.update(zip(pairs, map(rating_reason, *said), strict=True))
        return standing

    def changes_in(self, step: ItemStep, number: int, partitions: int) -> tuple[list[FlagEvent], list[Decision]]:
        """What is different in one partition of the new state. Each event takes its item's next version."""
        now, rows = HeldAndFlagged.of([step.rows()], step.scale), step.tables["items"].rows

        def stamp(item: str) -> dict:
            if (code := step.item_names.code(item)) == NONE:  # All its ratings were erased.
                return {"version": 1}
            rows["version"][code] += 1
            return {"version": int(rows["version"][code]), "time": float(rows["time"][code])}

        def is_here(item: str) -> bool:
            return partition_of(item, partitions) == number

        flags = [flag_event(case, item, now.scale) for item, case in now.cases.items() if item not in self.cases]
        for item, case in self.cases.items():
            if item not in now.cases and is_here(item):
                (case := case.copy())["ending"] = Ending.TURNED
                flags.append(flag_event(case, item, self.scale))
        changed: list[tuple[tuple[str, str], Literal["admitted", "held"], str]]
        changed = [(pair, "held", reason) for pair, reason in now.holds.items() if pair not in self.holds]
        changed += [(pair, "admitted", RELEASED) for pair in self.holds if pair not in now.holds and is_here(pair[1])]
        decisions = [Decision(user, item, status, why, **stamp(item)) for (user, item), status, why in changed]
        return [replace(flag, **stamp(flag.item)) for flag in flags], decisions
