"""Debezium's time and decimal types, as values of the contract. What cannot be read is left as it came."""

import base64
import contextlib
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from truestar.events.times import MILLISECONDS_FROM, from_text

_DAY = 86_400
_DECIMAL = "org.apache.kafka.connect.data.Decimal"
_TICKS_PER_DAY = {
    "io.debezium.time.Date": 1,
    "io.debezium.time.Timestamp": _DAY * 10**3,
    "io.debezium.time.MicroTimestamp": _DAY * 10**6,
    "io.debezium.time.NanoTimestamp": _DAY * 10**9,
    "org.apache.kafka.connect.data.Date": 1,
    "org.apache.kafka.connect.data.Timestamp": _DAY * 10**3,
}
_TICKS_BY_SIZE = ((1e17, _DAY * 10**9), (1e14, _DAY * 10**6), (MILLISECONDS_FROM, _DAY * 10**3), (1e5, _DAY))
"""Without a schema: the least number in each unit, from nanoseconds to seconds. This is right from March 1973 on."""


class ColumnType(NamedTuple):
    ticks_per_day: int | None = None  # of a time
    scale: int | None = None  # of a decimal


Types = dict[str, ColumnType]
"""By column."""

UNTYPED = ColumnType()


def types_in(schema: Any) -> Types:
    """The time and decimal columns of a schema: Kafka Connect's own, Avro or JSON Schema.

    >>> types_in({"fields": [{"field": "day", "type": "int32", "name": "io.debezium.time.Date"}]})
    {'day': ColumnType(ticks_per_day=1, scale=None)}
    """
    return dict(_typed_columns(schema, ""))


def _typed_columns(node: Any, column: str) -> Iterator[tuple[str, ColumnType]]:
    if isinstance(node, list):  # a union
        for member in node:
            yield from _typed_columns(member, column)
    elif isinstance(node, dict):
        name = str(node.get("connect.name") or node.get("title") or node.get("name"))
        if name in _TICKS_PER_DAY:
            yield column, ColumnType(ticks_per_day=_TICKS_PER_DAY[name])
        elif name == _DECIMAL and "logicalType" not in node:  # Avro's reader has made a number of that.
            yield column, ColumnType(scale=int((node.get("parameters") or node["connect.parameters"])["scale"]))
        for field in node.get("fields", ()):
            yield from _typed_columns(field, field.get("field") or field.get("name"))
        for key, member in node.get("properties", {}).items():
            yield from _typed_columns(member, key)
        yield from _typed_columns([node.get("type"), node.get("oneOf")], column)


def plain_decimal(value: Any, column: ColumnType) -> Any:
    """A decimal as text, so that a long id keeps its digits.

    >>> plain_decimal("LQ==", ColumnType(scale=1)), plain_decimal({"scale": 2, "value": "/w=="}, UNTYPED)
    ('4.5', '-0.01')
    """
    unscaled, scale = (value.get("value"), value.get("scale")) if isinstance(value, dict) else (value, column.scale)
    if isinstance(unscaled, str) and isinstance(scale, int):
        with contextlib.suppress(ValueError, ArithmeticError):
            digits = int.from_bytes(base64.b64decode(unscaled, validate=True), signed=True)
            return str(Decimal(f"{digits}e{-scale}"))
    return value


def plain_time(value: Any, column: ColumnType) -> Any:
    """A time as a float, which is epoch seconds unless the contract would take that for milliseconds.

    >>> [plain_time(time, UNTYPED) for time in (19_000, 1_641_600_000_000_000, "2022-01-08Z", "soon")]
    [1641600000.0, 1641600000.0, 1641600000.0, 'soon']
    """
    seconds = math.nan
    if isinstance(value, str):
        seconds = from_text(value.removesuffix("Z"))  # Debezium puts one after a date too.
    elif type(value) is int and value.bit_length() <= 64:
        ticks = column.ticks_per_day or next((ticks for least, ticks in _TICKS_BY_SIZE if abs(value) >= least), 1)
        seconds = value * _DAY / ticks
    if math.isnan(seconds):
        return value
    return seconds if abs(seconds) < MILLISECONDS_FROM else 1000 * seconds
