"""The values of the output topics. Times are epoch seconds, and `version` rises per item."""

from typing import Literal

import msgspec


class ReputationChange(msgspec.Struct, frozen=True, gc=False):
    """An item's score moved. `reputation` and `mean` are null once it has no ratings, `previous` the first time.

    `recent` follows the latest ratings, and `low` to `high` is a 90% interval; they are null when `reputation` is.
    `case_size` is how many ratings the item's flag holds now, and null while no flag is up.
    """

    item: str
    reputation: float | None
    previous: float | None
    mean: float | None
    ratings: int
    held: int
    version: int
    time: float
    recent: float | None = None
    low: float | None = None
    high: float | None = None
    case_size: int | None = None


class Evidence(msgspec.Struct, frozen=True, omit_defaults=True):
    """The strongest suspect run of an item's ratings: `matching` of `among` ratings from the crowd that `cause` names.

    The three kinds of evidence are in nats: n means a chance of about exp(-n) without a campaign.
    Of a ring there, `linked` accounts share `links` links named `link_name`, and `copies` texts are nearly identical.
    These four are left out where they are empty.
    """

    cause: str
    held: int
    until: float
    matching: int
    among: int
    ratings: int
    usual_share: float
    usual_crowd: float
    pace: float
    value_evidence: float
    rate_evidence: float
    crowd_evidence: float
    both_sides: bool
    linked: int = 0
    links: int = 0
    link_name: str = ""
    copies: int = 0


class FlagEvent(msgspec.Struct, frozen=True):
    """A flag was raised or cleared. `since` is the time of the first suspect rating."""

    item: str
    state: Literal["raised", "cleared"]
    direction: Literal["push", "nuke"]
    reason: str
    evidence: Evidence
    since: float
    time: float
    version: int


class Decision(msgspec.Struct, frozen=True, gc=False):
    """A rating was held, or released (`admitted`)."""

    user: str
    item: str
    status: Literal["admitted", "held"]
    reason: str
    time: float
    version: int


class Outputs(msgspec.Struct, frozen=True):
    """What a batch of events gave rise to."""

    changes: list[ReputationChange]
    flags: list[FlagEvent]
    decisions: list[Decision]
