"""Records from a schema registry's serializers or from Debezium, as JSON that the decoder reads."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import msgspec

from truestar.events.causes import MALFORMED, cause_of, for_header
from truestar.events.column_types import Types
from truestar.events.debezium import Change, Row, change_in, payload_of
from truestar.events.json_records import past_limits
from truestar.events.registered import PREFIX_BYTES, Schema, schema_id
from truestar.events.row_events import RowEvents
from truestar.settings import Settings
from truestar.settings.inputs import Fields

Record = Any
"""Has `key` and `value`."""

_TABLES = ("ratings", "votes", "catalog")
_encode = msgspec.json.Encoder().encode


class Unwrapped(NamedTuple):
    """A record gives no value, one or two, and may be refused as well."""

    values: list[bytes]
    origins: list[Record]  # of each value
    refused: list[tuple[Record, str]]


class Unwrapper:
    def __init__(self, settings: Settings, schemas: Mapping[int, Schema] | None = None) -> None:
        """With a registry, `schemas` must have every id that a record names by the time that it is unwrapped."""
        self._limits, self._schemas = settings.limits, schemas
        self._tables = {topic: RowEvents(topic, settings.fields) for topic in _TABLES if settings.debezium}
        self.decoder_settings = replace(settings, fields=Fields()) if settings.debezium else settings

    def unwrap(self, topic: str, records: Sequence[Record], previous: Record | None = None) -> Unwrapped:
        """`previous` is the record before these in their partition, which tells what a first tombstone means."""
        found, delete = Unwrapped([], [], []), None
        if previous is not None:
            delete = self._add(topic, previous, None, Unwrapped([], [], []))
        for record in records:
            delete = self._add(topic, record, delete, found)
        return found

    def readable(self, value: bytes) -> bytes:
        """A record's value as JSON, or as it is if it cannot be read."""
        try:
            return self._as_json(value)[0]
        except MALFORMED:
            return value

    def _add(self, topic: str, record: Record, delete: Record | None, found: Unwrapped) -> Record | None:
        """Returns the record if it deletes a row. `delete` is what that was for the record before."""
        data, deletes = record.value or b"", False
        try:
            data, types = self._as_json(data)
            values: Iterable[bytes] = [] if record.value is None else [data]
            if topic in self._tables:
                change = change_in(data, types)
                deletes, values = change.after is None, self._events(topic, change, record, delete)
            for value in values:
                found.values.append(value)
                found.origins.append(record)
        except MALFORMED as error:
            found.refused.append((record, for_header(cause_of(data, error))))
        return record if deletes else None

    def _events(self, topic: str, change: Change, record: Record, delete: Record | None) -> Iterable[bytes]:
        is_tombstone = change.before is None and change.after is None
        if is_tombstone and delete is not None and delete.key == record.key:
            return []  # It has no row's time, so it would outrank a row that is put back.
        return map(_encode, self._tables[topic].of(change, lambda: self._columns_of(record.key)))

    def _columns_of(self, key: bytes | None) -> tuple[Row | None, Types]:
        try:
            return payload_of(*self._as_json(key or b""))
        except MALFORMED:  # Keys need not be JSON.
            return None, {}

    def _as_json(self, data: bytes) -> tuple[bytes, Types]:
        types: Types = {}
        id = schema_id(data)
        if self._schemas is not None and id is not None and len(data) <= self._limits.record_bytes:
            data, types = self._schemas[id].to_json(data[PREFIX_BYTES:]), self._schemas[id].types
        if cause := past_limits(data, self._limits):
            raise msgspec.ValidationError(cause)
        return data, types
