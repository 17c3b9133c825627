"""Records from the input topics, as a batch of events and the causes of any refusals."""

import codecs
import contextlib
import itertools
import json
import re
from collections.abc import Callable, Sequence
from typing import Any

import msgspec
import numpy as np

from truestar.events.batch import Batch
from truestar.events.causes import MALFORMED, cause_of, for_header
from truestar.events.columns import BUILDERS, Columns
from truestar.events.field_map import FieldMap
from truestar.events.inputs import INPUTS
from truestar.events.json_records import opening_brackets, past_limits
from truestar.events.log import NO_TIME
from truestar.events.redaction import Redactor
from truestar.events.sealing import Sealer
from truestar.settings import Settings

Parser = Callable[[Any], Any]
Refusals = list[tuple[int, str]]

_EVIDENCE = {"verified", "text", "links"}
_ESCAPE = re.compile(rb"\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f]..)|\\.", re.IGNORECASE)
_DEBEZIUM_HINT = "; if this is a change event from Debezium, set debezium = true"


class Decoder:
    """Each record is parsed by itself, so a malformed one cannot affect its neighbours.

    >>> records = [b'{"user": 7, "item": "mug", "rating": 4}', b'{"user": 7, "item": "mug", "rating": 9}']
    >>> batch, refused = Decoder(Settings()).decode("ratings", records, [1700000000000] * 2)
    >>> len(batch), batch.users.texts(), refused
    (1, ['7'], [(1, 'rating 9 is outside the scale 1:5')])
    """

    def __init__(self, settings: Settings, sealer: Sealer | None = None) -> None:
        self._settings, self._sealer = settings, sealer or Sealer(settings)
        self._redactor = Redactor(settings, self._sealer)
        self.future_times = 0  # events so far whose time was replaced by their record's
        self.ignored_fields = 0  # optional fields so far that could not be used
        self._parsers = {topic: _parser(kind, FieldMap(topic, settings.fields)) for topic, kind in INPUTS.items()}

    def decode(
        self, topic: str, values: Sequence[bytes | None], timestamps_ms: Sequence[float]
    ) -> tuple[Batch, Refusals]:
        """The events in order, and each refused record's position and cause. A tombstone (None) is skipped."""
        causes: dict[int, str] = {}
        values, positions = self._within_limits(topic, values, causes)
        chosen = values if len(positions) == len(values) else [values[position] for position in positions]
        records, faults = _parse_each(self._parsers[topic], chosen)
        stamps = np.maximum(np.array(timestamps_ms, np.float64) / 1000, NO_TIME)  # Kafka's "no timestamp" is -1
        while True:
            if faults:
                causes |= {int(positions[row]): cause for row, cause in faults.items()}
                records = [record for row, record in enumerate(records) if row not in faults]
                positions = np.delete(positions, list(faults))
            columns = Columns(records, stamps[positions], self._settings, self._sealer)
            batch = BUILDERS[topic](columns)
            # Built again without them, so that no id of a refused record gets into the batch.
            if not (faults := columns.faults):
                self.future_times += columns.future_times
                self.ignored_fields += columns.ignored_fields
                return batch, [(position, for_header(cause)) for position, cause in sorted(causes.items())]

    def _within_limits(self, topic: str, values: Sequence[Any], causes: dict[int, str]) -> tuple[list[Any], np.ndarray]:
        """The records, with any text cut that makes one too large, and the positions of those worth parsing."""
        limits, values = self._settings.limits, list(values)
        try:
            sizes = np.fromiter(map(len, values), np.int64, len(values))
        except TypeError:
            sizes = np.array([-1 if value is None else len(value) for value in values])
        for position in np.flatnonzero(sizes > limits.record_bytes).tolist() if topic == "ratings" else ():
            values[position] = self._redactor.shortened(values[position])
        # Each level takes two brackets, so a short record is either within the limits or not JSON.
        doubtful = sizes > 2 * limits.nesting
        if doubtful.any():
            doubtful[doubtful] = opening_brackets(list(itertools.compress(values, doubtful.tolist()))) > limits.nesting
        for position in np.flatnonzero(doubtful | (sizes > limits.record_bytes)).tolist():
            if cause := past_limits(values[position], limits):
                causes[position], sizes[position] = cause, -1
        return values, np.flatnonzero(sizes >= 0)


def _parser(kind: type[msgspec.Struct], fields: FieldMap) -> Parser:
    """Either takes numbers and booleans that are quoted."""
    return msgspec.json.Decoder(kind, strict=False).decode if fields.is_standard else fields.parse


def with_mended_evidence(value: bytes) -> bytes:
    """A record's `verified`, `text` and `links` as valid JSON, so that a broken character there costs nothing."""
    # Half a surrogate pair fails the whole record, where a stray byte fails only a field that is read.
    value = _ESCAPE.sub(lambda found: b"\xff" if found[1] else found[0], value)
    fields = msgspec.json.decode(value, type=dict[str, msgspec.Raw])
    for name in fields.keys() & _EVIDENCE:
        read = json.loads(bytes(fields[name]).decode(errors="replace"), parse_float=str, parse_int=_integer)
        fields[name] = msgspec.Raw(json.dumps(read, ensure_ascii=False).encode(errors="replace"))
    return msgspec.json.encode(fields)


def _integer(digits: str) -> int | str:
    return int(digits) if len(digits) < 19 else digits


def _parse_each(parse: Parser, values: Sequence[Any]) -> tuple[list[Any], dict[int, str]]:
    """A record for each value, or None and a cause."""
    records: list[Any] = []
    faults: dict[int, str] = {}
    waiting = iter(values)
    while len(records) < len(values):
        try:
            records.extend(map(parse, waiting))  # keeps what came before an error
        except MALFORMED as error:
            record, cause = _second_try(parse, values[len(records)], error)
            if cause:
                faults[len(records)] = cause
            records.append(record)
    return records, faults


def _second_try(parse: Parser, value: bytes, error: Exception) -> tuple[Any, str | None]:
    """Some producers write a byte-order mark, or cut a text in the middle of a character."""
    if value.startswith(codecs.BOM_UTF8):
        try:
            return parse(value.removeprefix(codecs.BOM_UTF8)), None
        except MALFORMED as remaining:
            error = remaining
    with contextlib.suppress(*MALFORMED):
        return parse(with_mended_evidence(value.removeprefix(codecs.BOM_UTF8))), None
    is_change = b'"op"' in value and b'"before"' in value
    return None, cause_of(value, error) + (_DEBEZIUM_HINT if is_change else "")
