"""What an alert says. None names a user, so an erasure leaves nothing behind at a destination."""

import hashlib
from typing import Literal
from urllib.parse import urlencode

import msgspec
from msgspec import Struct

from truestar.events.outputs import FlagEvent
from truestar.events.times import to_text
from truestar.results.rings import RingCase
from truestar.results.watches import Watch


class FlagAlert(Struct):
    """A flag was raised or cleared. `data` is its event on `flagged-items`, and `url` its item's page."""

    type: Literal["flag.raised", "flag.cleared"]
    timestamp: str
    data: FlagEvent
    url: str | None


class WatchAlert(Struct):
    """An item was put on watch. `data` is the watch as it stands when the alert is sent, and `url` the item's page."""

    type: Literal["watch.started"]
    timestamp: str
    data: Watch
    url: str | None


class RingAlert(Struct):
    """A new ring was found. `data` is the ring as it stands when the alert is sent, and `url` its page."""

    type: Literal["ring.found"]
    timestamp: str
    data: RingCase
    url: str | None


Alert = FlagAlert | WatchAlert | RingAlert


def flag_alert(flag: FlagEvent, console: str | None) -> FlagAlert:
    kind: Literal["flag.raised", "flag.cleared"] = "flag.raised" if flag.state == "raised" else "flag.cleared"
    return FlagAlert(kind, to_text(flag.time), flag, _page(console, "item", flag.item))


def watch_alert(watch: Watch, time: float, console: str | None) -> WatchAlert:
    return WatchAlert("watch.started", to_text(time), watch, _page(console, "item", watch.item))


def ring_alert(ring: RingCase, console: str | None) -> RingAlert:
    return RingAlert("ring.found", to_text(ring.found or 0), ring, _page(console, "ring", ring.ring))


def message_id(*facts: object) -> str:
    """The same for each try, and free of the full stops that a signature's parts are joined by."""
    return "msg_" + hashlib.blake2b(msgspec.json.encode(facts), digest_size=16).hexdigest()


def _page(console: str | None, page: str, name: str | int) -> str | None:
    return console and f"{console.rstrip('/')}/#/{page}?{urlencode({'id': name})}"
