"""Records from the input topics, as a batch of events and the causes of any refusals."""

import codecs
import functools
import re
from collections.abc import Callable, Sequence
from typing import Any

import msgspec
import numpy as np

from truestar.events.batch import Batch
from truestar.events.columns import BUILDERS, Columns
from truestar.events.inputs import INPUTS
from truestar.events.json_records import past_limits, value_at
from truestar.events.log import NO_TIME
from truestar.settings import Settings

Parser = Callable[[Any], Any]
Refusals = list[tuple[int, str]]

_MALFORMED = (msgspec.DecodeError, msgspec.ValidationError, UnicodeError, RecursionError)
_CAUSE_LENGTH = 200  # characters: a cause may quote the record, and travels in a header
_FIELD_IN_ERROR = re.compile(r"(.*) - at `\$\.(.*)`$", re.DOTALL)


class Decoder:
    """Each record is parsed by itself, so a malformed one cannot affect its neighbours.

    >>> records = [b'{"user": 7, "item": "mug", "rating": 4}', b'{"user": 7, "item": "mug", "rating": 9}']
    >>> batch, refused = Decoder(Settings()).decode("ratings", records, [1700000000000] * 2)
    >>> len(batch), batch.users.texts(), refused
    (1, ['7'], [(1, 'rating 9 is outside the scale 1:5')])
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.future_times = 0  # events so far whose time was replaced by their record's
        self._parsers = {topic: _parser(kind, settings.fields.paths(topic)) for topic, kind in INPUTS.items()}

    def decode(
        self, topic: str, values: Sequence[bytes | None], timestamps_ms: Sequence[float]
    ) -> tuple[Batch, Refusals]:
        """The events in order, and each refused record's position and cause. A tombstone (None) is skipped."""
        causes: dict[int, str] = {}
        positions = self._within_limits(values, causes)
        chosen = values if len(positions) == len(values) else [values[position] for position in positions]
        records, faults = _parse_each(self._parsers[topic], chosen)
        stamps = np.maximum(np.array(timestamps_ms, np.float64) / 1000, NO_TIME)  # Kafka's "no timestamp" is -1
        while True:
            if faults:
                causes |= {int(positions[row]): cause for row, cause in faults.items()}
                records = [record for row, record in enumerate(records) if row not in faults]
                positions = np.delete(positions, list(faults))
            columns = Columns(records, stamps[positions], self._settings)
            batch = BUILDERS[topic](columns)
            # Built again without them, so that no id of a refused record gets into the batch.
            if not (faults := columns.faults):
                self.future_times += columns.future_times
                return batch, [(position, _printable(cause)) for position, cause in sorted(causes.items())]

    def _within_limits(self, values: Sequence[Any], causes: dict[int, str]) -> np.ndarray:
        """The positions of the records that are worth parsing."""
        limits = self._settings.limits
        try:
            sizes = np.fromiter(map(len, values), np.int64, len(values))
        except TypeError:
            sizes = np.array([-1 if value is None else len(value) for value in values])
        # Each level takes two brackets, so a short record is either within the limits or not JSON.
        for position in np.flatnonzero(sizes > min(2 * limits.nesting, limits.record_bytes)).tolist():
            if cause := past_limits(values[position], limits):
                causes[position], sizes[position] = cause, -1
        return np.flatnonzero(sizes >= 0)


def _parser(kind: type[msgspec.Struct], paths: dict[str, str]) -> Parser:
    if all(field == path for field, path in paths.items()):
        return msgspec.json.Decoder(kind).decode
    return functools.partial(_parse_mapped, kind, {field: path.split(".") for field, path in paths.items()})


def _parse_mapped(kind: type[msgspec.Struct], paths: dict[str, list[str]], value: bytes) -> msgspec.Struct:
    """A record in a team's own format. Numbers and booleans may be quoted there."""
    record = msgspec.json.decode(value, type=dict)
    fields = {field: found for field, path in paths.items() if (found := value_at(record, path)) is not None}
    for field in kind.__struct_fields__[: -len(kind.__struct_defaults__)]:
        if field not in fields:
            raise msgspec.ValidationError(f"no {field} at {'.'.join(paths[field])}")
    return msgspec.convert(fields, kind, strict=False)


def _parse_each(parse: Parser, values: Sequence[Any]) -> tuple[list[Any], dict[int, str]]:
    """A record for each value, or None and a cause."""
    records: list[Any] = []
    faults: dict[int, str] = {}
    waiting = iter(values)
    while len(records) < len(values):
        try:
            records.extend(map(parse, waiting))  # keeps what came before an error
        except _MALFORMED as error:
            record, cause = _second_try(parse, values[len(records)], error)
            if cause:
                faults[len(records)] = cause
            records.append(record)
    return records, faults


def _second_try(parse: Parser, value: bytes, error: Exception) -> tuple[Any, str | None]:
    """Some producers write a byte-order mark."""
    if value.startswith(codecs.BOM_UTF8):
        try:
            return parse(value.removeprefix(codecs.BOM_UTF8)), None
        except _MALFORMED as remaining:
            error = remaining
    return None, _cause(value, error)


def _cause(value: bytes, error: Exception) -> str:
    if isinstance(error, msgspec.ValidationError):
        message = str(error).replace("Object missing required field", "no").replace("`str` of length >= 1", "an id")
        message = message[0].lower() + _FIELD_IN_ERROR.sub(r"\1 in \2", message)[1:]
        return message.replace("`", "")
    if isinstance(error, UnicodeError):
        return "record is not UTF-8"
    if not value.strip():
        return "record is empty"
    if value.startswith(b"\0"):
        return "record is not JSON; it looks like Avro or Protobuf with a schema registry's prefix"
    return "record is not valid JSON: " + str(error).removeprefix("JSON is malformed: ")


def _printable(cause: str) -> str:
    return cause[:_CAUSE_LENGTH].encode("unicode_escape").decode()
