"""What the decoder and the file readers both need to know about JSON."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from truestar.settings.inputs import Limits

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_CASE_BIT = ord("[") ^ ord("{")
_STEP = np.zeros(256, np.int8)
_STEP[list(b"[{")], _STEP[list(b"]}")] = 1, -1


def past_limits(record: bytes, limits: Limits) -> str | None:
    """The cause, if a record is too long or too deep to be parsed."""
    if len(record) > limits.record_bytes:
        return f"record is too large: {len(record):,} bytes, limit {limits.record_bytes:,} (limits.record_bytes)"
    if record.count(b"[") + record.count(b"{") > limits.nesting and _depth(record) > limits.nesting:
        return f"record is nested more than {limits.nesting} deep (limits.nesting)"
    return None


def opening_brackets(records: Sequence[bytes]) -> np.ndarray:
    """How many each has, which its depth cannot exceed.

    >>> opening_brackets([b'{"a": [{}]}', b"", b"7", b'"[{"']).tolist()
    [3, 0, 0, 2]
    """
    places = np.flatnonzero(np.frombuffer(b"".join(records), np.uint8) | _CASE_BIT == ord("{"))
    return np.diff(places.searchsorted(np.cumsum([0, *map(len, records)])))


def _depth(record: bytes) -> int:
    structure = np.frombuffer(_STRING.sub(b"", record), np.uint8)
    return int(_STEP[structure].cumsum().max(initial=0))


def value_at(record: Any, path: Sequence[str]) -> Any:
    """The value at the end of a path of keys or list positions, or None. A key may itself hold dots.

    >>> value_at({"a": [{"b.c": 1}]}, "a.0.b.c".split("."))
    1
    """
    for step, key in enumerate(path):
        if isinstance(record, dict):
            if key not in record:
                return record.get(".".join(path[step:]))
            record = record[key]
        elif isinstance(record, list) and key.isdecimal() and int(key) < len(record):
            record = record[int(key)]
        else:
            return None
    return record
