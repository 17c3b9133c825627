"""Output events as Kafka records with CloudEvents binary-mode headers."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec
from aiokafka import TopicPartition

from stream.kafka.reader import Record
from stream.kafka.writer import Headers, Outgoing, Parcel, fits
from truestar.settings import Settings

SOURCE = "/truestar"
TYPES = {
    "reputation-changes": "truestar.reputation.changed.v1",
    "flagged-items": "truestar.item.flagged.v1",
    "decisions": "truestar.rating.decided.v1",
    "dead-letters": "truestar.record.refused.v1",
}
DEAD_LETTER_HEADERS = ("source_topic", "source_partition", "source_offset", "source_timestamp", "cause")
TRUNCATED_HEADER = "truncated_from"

_HEADER_ROOM = 2048  # bytes kept free in a batch for a dead letter's own headers
_encode = msgspec.json.Encoder().encode


class Envelopes:
    """Wraps the events of one commit. An id names the commit, so it stands for the same bytes for ever."""

    def __init__(self, settings: Settings, epoch: int, commit: int, version_base: int = 0) -> None:
        self._settings, self._version_base = settings, version_base
        self._ids = map((b"%x-%x-%%x" % (epoch, commit)).__mod__, itertools.count())

    def events(self, topic: str, events: Sequence[Any]) -> list[Parcel]:
        """Events about items, as JSON."""
        if self._version_base:
            events = [msgspec.structs.replace(event, version=self._version_base + event.version) for event in events]
        identified = zip(events, self._ids, strict=False)
        records: list[Outgoing] = [(event.item.encode(), _encode(event), [("ce_id", id)]) for event, id in identified]
        return self._parcels(topic, records, b"application/json")

    def dead_letters(self, refused: Iterable[tuple[TopicPartition, Record, str]]) -> list[Parcel]:
        return self._parcels("dead-letters", [self._dead_letter(*one) for one in refused], b"application/octet-stream")

    def _dead_letter(self, source: TopicPartition, record: Record, cause: str) -> Outgoing:
        facts = (*source, record.offset, record.timestamp, cause)
        headers: Headers = [("ce_id", next(self._ids))]
        headers += [(name, str(fact).encode()) for name, fact in zip(DEAD_LETTER_HEADERS, facts, strict=True)]
        room = self._settings.kafka.message_bytes - _HEADER_ROOM
        if fits((record.key, record.value, []), room):
            return record.key, record.value, headers
        headers.append((TRUNCATED_HEADER, b"%d" % len(record.value or b"")))
        return record.key and record.key[: room // 4], record.value and record.value[: room // 2], headers

    def _parcels(self, topic: str, records: list[Outgoing], content_type: bytes) -> list[Parcel]:
        shared: Headers = [("ce_specversion", b"1.0"), ("ce_source", SOURCE.encode())]
        shared += [("ce_type", TYPES[topic].encode()), ("content-type", content_type)]
        return [Parcel(self._settings.topics.name(topic), records, shared)] if records else []
