"""Many events as columns: what intake makes, the steps take, and internal topics carry."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from truestar.events.evidence import Evidence
from truestar.kernel.ids import NONE, Ids


class Kind(IntEnum):
    """What an event is, and which of its fields count. The numbers are stored: never change one."""

    RATING = 0  # user, item, value (NaN retracts), time
    VOTE = 1  # user (the voter), author, item, value (NaN retracts), time
    ITEM_RELEASED = 2  # item, since
    USER_REGISTERED = 3  # user, since
    ITEM_CATEGORY = 4  # item, and in `extra` a text

    # Moderation: time, value (when it was received), and in `extra` a text: the JSON object {"by", "note"}.
    # The user step passes each on with its ticket as the value.
    CONFIRM = 10  # item
    DISMISS = 11  # item
    HOLD = 12  # item, and a user or the period from since to until (both included; either may be infinite)
    RELEASE = 13  # as HOLD
    BAN = 14  # user, or in `activity` a ring; with both, it is that member's share of a command on the ring
    UNBAN = 15  # as BAN
    ERASE = 16  # user
    FORGET = 17  # what an ERASE is to the user partitions other than its user's
    REOPEN = 18  # item; or as HOLD, with a user or at least one end of a period

    # Refinement and rebuilding. These never create a user or an item.
    STANDING = 20  # user, value (conduct), standing, trust, extra (ring); to items also activity and since
    LOCKSTEP = 21  # user, item, value (1 if the rating is part of a ring's work, else 0)
    VOTE_WEIGHT = 22  # user, author, item, value
    RATING_WEIGHT = 23  # user, item, value
    REVIEW = 24  # item
    DETECTED = 25  # item, value (1 push, -1 nuke, 0 neither), extra (which detector)
    RULING = 26  # user, item, value (a moderator's word on the rating), extra (1 if it came with a dismissal)
    SITE_FIGURE = 27  # value. A batch has all of them in order, and nothing else.
    TARGET = 28  # item, extra (the ring that struck it, or 0)
    RING = 29  # activity (its id), and in `extra` a text: its row of `rings`, as a JSON array
    ECHO = 30  # user, item, value (1 if the rating repeats a voice that shares a link or a text with it, else 0)
    # A batch with one of the next two has nothing else.
    SHARING = 31  # item, and in `extra` a text: what its rings share, as a JSON array
    RING_LINK = 32  # value (a link), extra (the ring that uses it, or 0)


FIRST_MODERATION, FIRST_REFINEMENT = int(Kind.CONFIRM), int(Kind.STANDING)

EVENT = np.dtype(
    [
        ("value", "<f8"),
        ("time", "<f8"),
        ("since", "<f8"),  # on ratings and votes the user step sets it to the account's start
        ("until", "<f8"),  # and this to when the account last rated before
        ("user", "<i4"),
        ("item", "<i4"),
        ("author", "<i4"),
        ("extra", "<i4"),
        ("activity", "<i4"),  # set by the user step, as are standing, trust and banned
        ("standing", "<f4"),  # trust before conduct
        ("trust", "<f4"),
        ("kind", "u1"),
        ("banned", "u1"),
    ]
)
_EVENT_BYTES = np.dtype((np.void, EVENT.itemsize))


def blank_events(count: int, kind: Kind = Kind.RATING) -> np.ndarray:
    """Events that name nobody yet."""
    blank = np.zeros(1, EVENT)
    blank["kind"] = kind
    for name in ("user", "item", "author", "extra"):
        blank[name] = NONE
    return np.frombuffer(bytearray(blank.tobytes()) * count, EVENT)


@dataclass(frozen=True)
class Batch:
    """Events whose `user`, `author` and `item` are positions in the batch's own lists of ids, or NONE.

    A list may name an id twice, so a decoder need not look for repeats.
    """

    events: np.ndarray
    users: Ids
    items: Ids
    texts: Ids = field(default_factory=lambda: Ids.of([]))
    evidence: Evidence | None = None

    def __len__(self) -> int:
        return len(self.events)

    def __getitem__(self, rows: slice) -> "Batch":
        return self._with(self.events[rows], rows)

    def take(self, rows: np.ndarray) -> "Batch":
        """The events at these positions."""
        # NumPy moves records field by field, several times slower than their bytes.
        return self._with(self.events.view(_EVENT_BYTES).take(rows).view(EVENT), rows)

    def where(self, chosen: np.ndarray) -> "Batch":
        return self.take(np.flatnonzero(chosen))

    def _with(self, events: np.ndarray, rows: np.ndarray | slice) -> "Batch":
        return Batch(events, self.users, self.items, self.texts, self.evidence and self.evidence.take(rows))
