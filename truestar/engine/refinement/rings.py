"""Keeping track of rings from pass to pass. A method numbers them afresh each time; here they get ids that last."""

from collections import Counter

import msgspec
import numpy as np

from truestar.engine.refinement.clues import ring_of, shared_in
from truestar.events.batch import Batch, Kind, blank_events
from truestar.events.history import last_time
from truestar.events.log import NO_TIME, Log
from truestar.kernel.ids import Ids
from truestar.methods.interface import Verdict
from truestar.tables.records import RING


def lasting_ids(found: np.ndarray, last_ring: np.ndarray, issued: int) -> np.ndarray:
    """The id for each ring number in `found`, and 0 for 0. Both arrays are per user; ids up to `issued` are taken.

    A ring inherits the id of an earlier one when they share half of the smaller's accounts. Where rings merge or
    split, the largest overlap decides.
    """
    sizes, earlier_sizes = np.bincount(found, minlength=1), np.bincount(last_ring)
    both = (found > 0) & (last_ring > 0)
    overlaps = Counter(zip(last_ring[both].tolist(), found[both].tolist(), strict=True))
    ids = np.zeros(len(sizes), np.int32)
    for (earlier, number), shared in sorted(overlaps.items(), key=lambda pair: (-pair[1], pair[0])):
        if not ids[number] and earlier not in ids and 2 * shared >= min(sizes[number], earlier_sizes[earlier]):
            ids[number] = earlier
    new = np.flatnonzero(ids == 0)[1:]
    ids[new] = max(issued, len(earlier_sizes) - 1) + 1 + np.arange(len(new))
    return ids


class FoundRings:
    """One pass's rings, beside the `stored` rows of `rings`."""

    def __init__(self, log: Log, verdict: Verdict, last_ring: np.ndarray, stored: np.ndarray) -> None:
        found = np.zeros(len(last_ring), np.int32) if verdict.ring is None else verdict.ring
        self._log, self._stored, self._signs = log, stored.copy(), verdict.ring_signs
        self._ids = lasting_ids(found, last_ring, len(stored))
        self.of_user = self._ids[found]
        self._work = log.ratings.take(np.empty(0, int) if verdict.lockstep is None else verdict.lockstep)
        self._ties = [(ring_of(tie, log, self.of_user), tie) for tie in verdict.ties]
        self._votes = log.votes.take(self.of_user[log.votes.voter] > 0)

    def of_item(self) -> np.ndarray:
        """The ring with the most coordinated ratings of each item, or 0."""
        rings = np.zeros(len(self._log.items), np.int32)
        strikes = Counter(zip(self._work.item.tolist(), self.of_user[self._work.user].tolist(), strict=True))
        for (item, ring), _ in sorted(strikes.items(), key=lambda pair: (pair[1], pair[0])):
            rings[item] = ring
        return rings

    def changes(self) -> Batch:
        """An event for each row of `rings` that is to change, in order of id."""
        before = np.append(self._stored, np.zeros(max(0, self._ids.max() - len(self._stored)), RING))
        rows = before.copy()
        rows["active"] = False
        for number, ring in enumerate(self._ids[1:].tolist()):
            self._describe(rows[ring - 1], ring, (np.nan,) * 3 if self._signs is None else self._signs[number])
        texts = [[msgspec.json.encode(row).decode() for row in table.tolist()] for table in (before, rows)]
        changed = np.flatnonzero([old != new for old, new in zip(*texts, strict=True)])
        events = blank_events(len(changed), Kind.RING)
        events["activity"], events["extra"] = changed + 1, changed
        return Batch(events, Ids.of([]), Ids.of([]), Ids.of(texts[1]))

    def _describe(self, row: np.void, ring: int, signs: np.ndarray | tuple[float, ...]) -> None:
        work = self._work.take(self.of_user[self._work.user] == ring)
        votes = self._votes.take(self.of_user[self._votes.voter] == ring)
        times = work.time if len(work.time) else votes.time
        row["found"] = row["found"] if row["size"] else last_time(self._log)
        row["since"], row["until"] = (times.min(), times.max()) if len(times) else (NO_TIME, NO_TIME)
        row["evidence"], row["gap"], row["purity"] = signs
        row["size"], row["active"] = np.count_nonzero(self.of_user == ring), True
        row["targets"], row["ratings"] = len(np.unique(work.item)), len(work.item)
        row["votes"] = np.count_nonzero(self.of_user[votes.author] == ring)
        ties = [tie for own, tie in self._ties if own == ring]
        row["linked"], row["links"], row["link_name"], row["copies"] = shared_in(
            ties, [tie.rows for tie in ties], self._log
        )
