"""Records between stages: numbered by their sender, so that the receiver applies each exactly once."""

import struct
from typing import Literal, NamedTuple

from state.lease import Lease
from stream.kafka.writer import Headers, Parcel
from stream.runtime.context import Context
from truestar.errors import TruestarError
from truestar.events.batch import Batch
from truestar.events.routing import route
from truestar.events.wire import packed_within

TOPIC_OF = {"users": "by-user", "items": "by-item"}

_HEADER = "truestar_stamp_v1"
_STAMP = struct.Struct("<5Q")


class Stamp(NamedTuple):
    sender: int  # its partition
    sequence: int  # from 1, for each pair of sender and receiver
    epoch: int  # with `commit`, the commit whose outbox it was in
    commit: int
    events: int


def forward(context: Context, lease: Lease, batch: Batch, to: Literal["users", "items"]) -> list[Parcel]:
    """Parcels for the lease's next commit."""
    parcels, sent = [], lease.progress.sent
    for receiver, events in route(batch, context.deployment.partitions, to).items():
        parcel = Parcel(context.settings.topics.name(TOPIC_OF[to]), [], partition=receiver)
        for count, value in packed_within(events, context.settings.kafka.message_bytes):
            sent[receiver] = sent.get(receiver, 0) + 1
            stamp = _STAMP.pack(lease.place.partition, sent[receiver], lease.epoch, lease.commits + 1, count)
            parcel.records.append((None, value, [(_HEADER, stamp)]))
        parcels.append(parcel)
    return parcels


def stamp_of(headers: Headers) -> Stamp | None:
    """None for refinement's advice, which may be applied twice."""
    if not headers:
        return None
    name, value = headers[0]
    if name != _HEADER or value is None or len(value) != _STAMP.size:
        raise TruestarError("an internal topic holds a record that this release of Truestar did not write")
    return Stamp(*_STAMP.unpack(value))
