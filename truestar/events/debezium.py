"""The forms of Debezium's records: enveloped or flattened, with or without a schema."""

import codecs
import functools
from typing import Any, NamedTuple

import msgspec

from truestar.events.column_types import Types, types_in

Row = dict[str, Any]


class Change(NamedTuple):
    """What became of one row. A delete has no `after`, and a tombstone has neither."""

    before: Row | None
    after: Row | None
    types: Types
    op: Any = None  # "c" for an insert and "r" for a row of a snapshot, if the record tells


class _WithSchema(msgspec.Struct):
    schema: msgspec.Raw = msgspec.Raw()
    payload: msgspec.Raw = msgspec.Raw()


class _Envelope(msgspec.Struct):
    op: str
    before: Row | None = None
    after: Row | None = None


_decode_wrapper = msgspec.json.Decoder(_WithSchema | None).decode
_decode_row = msgspec.json.Decoder(Row | None).decode


def payload_of(data: bytes, types: Types) -> tuple[Row | None, Types]:
    """A key or a value, and its columns' types: those of its own schema if it has one, else those given."""
    data = data.removeprefix(codecs.BOM_UTF8) or b"null"  # A tombstone is empty when it is resent from dead-letters.
    wrapper = _decode_wrapper(data)
    if wrapper and wrapper.schema and wrapper.payload:
        return _decode_row(wrapper.payload), _types_of(bytes(wrapper.schema))
    return _decode_row(data), types


@functools.lru_cache(maxsize=64)
def _types_of(schema: bytes) -> Types:
    try:
        return types_in(msgspec.json.decode(schema))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise msgspec.ValidationError("the record's schema is not one of Kafka Connect") from None


def change_in(value: bytes, types: Types) -> Change:
    """
    >>> change_in(b'{"op": "d", "before": {"id": 1}, "after": null}', {})[:2]
    ({'id': 1}, None)
    """
    payload, types = payload_of(value, types)
    if payload is None:
        return Change(None, None, types)
    if "op" not in payload or not ("before" in payload or "after" in payload):
        if payload.get("__deleted") in ("true", True) or payload.get("__op") == "d":
            return Change(payload, None, types)
        return Change(None, payload, types, payload.get("__op"))
    event = msgspec.convert(payload, _Envelope)
    if event.op == "d":
        return Change(event.before or {}, None, types)
    if event.op == "t":
        raise msgspec.ValidationError("the table was truncated, which retracts nothing: delete its rows instead")
    if event.after is None:
        raise msgspec.ValidationError(f"the change {event.op!r} has no row in after")
    return Change(event.before, event.after, types, event.op)
