"""Where a JSON document keeps its records."""

import json
import re
from collections.abc import Iterable
from typing import Any

from truestar.errors import TruestarError
from truestar.logs.names import RATINGS, candidates, known_names, plain

ASIDES = r"(?:\s|(?://|```).*+)*+"  # space, comments and the fences of text copied from Markdown
DEEPEST_NAME = 8

_SPACE = re.compile(f"{ASIDES},?{ASIDES}")
_LONGEST_ROW_NUMBER = 8  # digits; a longer key is a time


def read_document(name: str, data: bytes) -> list[Any]:
    """The records of one or more JSON values in a row."""
    text, decoder, records = data.decode(), json.JSONDecoder(strict=False), []
    end = 0
    try:
        while (space := _SPACE.match(text, end)) and space.end() < len(text):
            value, end = decoder.raw_decode(text, space.end())
            records += _records_in(value)
    except RecursionError:
        raise TruestarError(f"{name} is nested too deep (limits.nesting)") from None
    except ValueError as error:
        raise TruestarError(f"{name} is not valid JSON: {error}") from None
    return records


def _records_in(value: Any) -> list[Any]:
    """An array; the one array of objects that a response wraps; a table kept by columns; or else one record."""
    if isinstance(value, list):
        return value if not value or any(isinstance(part, dict | list) for part in value) else [value]
    if not isinstance(value, dict):
        return [value]
    parts = list(value.values())
    if isinstance(names := value.get("columns"), list) and isinstance(rows := value.get("data"), list):
        records = [dict(zip(map(str, names), row, strict=False)) if isinstance(row, list) else row for row in rows]
        return _with_index(records, value.get("index"))
    if len(parts) > 1 and all(isinstance(part, dict) for part in parts) and all(key[:1].isdigit() for key in parts[0]):
        return _with_index([{name: part.get(row) for name, part in value.items()} for row in parts[0]], list(parts[0]))
    if len(parts) > 1 and all(_is_column(part) and len(part) == len(parts[0]) for part in parts):
        return [dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True)]
    inner = _longest_array(value, DEEPEST_NAME)
    # A lone record may have an array too, such as its images.
    needed = max(known_names(list(value)), 2 if len(inner) == 1 else 0)
    return inner if inner and known_names(list(inner[0])) >= needed else [value]


def _with_index(records: list[Any], index: Any) -> list[Any]:
    """A data frame's index is a column, unless it only numbers the rows."""
    if not isinstance(index, list) or len(index) != len(records):
        return records
    if all(str(key).isdigit() and len(str(key)) <= _LONGEST_ROW_NUMBER for key in index):
        return records
    return [{"index": key} | row if isinstance(row, dict) else row for key, row in zip(index, records, strict=True)]


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(cell, dict) for cell in value)


def _longest_array(value: dict[str, Any], depth: int) -> list[Any]:
    arrays = [part for part in value.values() if isinstance(part, list) and part and isinstance(part[0], dict)]
    if depth:
        arrays += [_longest_array(part, depth - 1) for part in value.values() if isinstance(part, dict)]
    return max(arrays, key=len, default=[])


def reviews_key(records: Iterable[dict[str, Any]]) -> str | None:
    """The key of the array in which each record, such as a product, holds its reviews."""
    judged = set()
    for record in records:
        for key, value in record.items():
            if isinstance(value, list) and value and isinstance(value[0], dict) and key not in judged:
                judged.add(key)
                inner, is_review = _fields_of(value[0]), {"user", "rating"} <= _fields_of(record)
                if "rating" in inner and inner & {"user", "time"} and (plain(key) == "reviews" or not is_review):
                    return key
    return None


def _fields_of(record: dict[str, Any]) -> set[str]:
    return {field for field, names in RATINGS.names.items() if candidates(list(record), names)}
