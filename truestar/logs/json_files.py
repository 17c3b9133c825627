"""JSON Lines, and JSON documents that hold an array of records."""

import io
import itertools
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import msgspec
import polars as pl

from truestar.errors import TruestarError
from truestar.events.json_records import past_limits, value_at
from truestar.logs.names import ID_FIELDS, known_names
from truestar.logs.sheet import Sheet, as_header
from truestar.settings.inputs import Limits

_ASIDES = r"(?:\s|(?://|```).*+)*+"  # space, comments and the fences of text copied from Markdown
_START = re.compile((_ASIDES + r'(?:\{\s*["}]|\[\s*[\[{\]]|\["[^"\n]*"\s*,|\[[0-9]+\s*,)').encode())
_RECORD_LINE = re.compile(rb'^[ \t]*\{\s*"[^"\n]*"\s*:.*\}[ \t\r]*$', re.MULTILINE)
_SPACE = re.compile(f"{_ASIDES},?{_ASIDES}")
_SAMPLE_BYTES = 4096
_SAMPLE_RECORDS = 1000  # are searched for nested names; all are for names at the top
_DEEPEST_NAME = 8
_CHUNK_ROWS = 50_000


class _Record(NamedTuple):
    line: int
    fields: dict[str, Any]
    fault: str | None


def looks_like_json(data: bytes) -> bool:
    """By its start; or, since the first record may be the broken one, by most of its first lines."""
    sample = data[:_SAMPLE_BYTES]
    return bool(_START.match(sample)) or 2 * len(_RECORD_LINE.findall(sample)) >= max(sample.count(b"\n"), 1)


class JsonSheet(Sheet):
    """Nested fields are columns with dotted names."""

    all_text = False

    def __init__(self, name: str, data: bytes, limits: Limits, mapped: Collection[str]) -> None:
        """`mapped` paths become columns wherever they have values, even inside arrays."""
        self.name, self._data, self._limits = name, data, limits
        self._document = None if _is_lines(data) else _read_document(name, data)
        if self._document is not None:
            self.unit = "record"
        self._paths = self._find_paths()
        sample = [record.fields for record in itertools.islice(self._records(), _SAMPLE_RECORDS)]
        for path in (path for path in mapped if "." in path and path not in self._paths):
            if any(value_at(fields, path.split(".")) is not None for fields in sample):
                self._paths.append(path)
        self.width = len(self._paths)
        self.header = as_header(self._paths)
        if not self.width and (fault := next((record for record in self._records() if record.fault), None)):
            raise TruestarError(f"{name}, {self.unit} {fault.line}: {fault.fault}")

    def load(self, columns: Mapping[str, int]) -> pl.DataFrame:
        records = self._records()
        frames = [self._frame([], columns)]
        while chunk := list(itertools.islice(records, _CHUNK_ROWS)):
            frames.append(self._frame(chunk, columns))
        return pl.concat(frames)

    def texts(self, lines: Sequence[int]) -> list[str]:
        if self._document is not None:
            return [json.dumps(self._document[line - 1]) for line in lines]
        wanted = set(lines)
        return [text.decode().rstrip() for line, text in enumerate(io.BytesIO(self._data), 1) if line in wanted]

    def _records(self) -> Iterator[_Record]:
        if self._document is not None:
            for number, value in enumerate(self._document, 1):
                fault = past_limits(json.dumps(value).encode(), self._limits)
                yield _Record(number, {}, fault) if fault else _as_record(number, value)
            return
        short = min(2 * self._limits.nesting, self._limits.record_bytes)
        for number, text in enumerate(io.BytesIO(self._data), 1):
            if len(text) > short and (fault := past_limits(text, self._limits)):
                yield _Record(number, {}, fault)
            elif not text.isspace():
                try:
                    yield _as_record(number, _parse_line(text))
                except (ValueError, RecursionError) as error:
                    yield _Record(number, {}, f"not valid JSON: {getattr(error, 'msg', 'a number is too long')}")

    def _find_paths(self) -> list[str]:
        paths: dict[str, bool] = {}  # whether each ever has a value
        keys: set[str] = set()
        for count, record in enumerate(self._records()):
            if count < _SAMPLE_RECORDS or not keys.issuperset(record.fields):
                keys.update(record.fields)
                for path, value in _leaves(record.fields):
                    paths[path] = paths.get(path) or value not in (None, {})
                if len(paths) > self._limits.columns:
                    raise TruestarError(f"{self.name} has more than {self._limits.columns:,} fields (limits.columns)")
        parents = {path.rpartition(".")[0] for path in paths}
        return [_encodable(path) for path, filled in paths.items() if filled or path not in parents]

    def _frame(self, records: list[_Record], columns: Mapping[str, int]) -> pl.DataFrame:
        """Every value as text, as if from CSV, but for ids of a type that the contract refuses."""
        faults = [record.fault for record in records]
        series = [pl.Series("line", [record.line for record in records], pl.UInt32)]
        for field, position in columns.items():
            name, path = self._paths[position], self._paths[position].split(".")
            if len(path) == 1:
                values = [record.fields.get(name) for record in records]
            else:
                values = [value_at(record.fields, path) for record in records]
            if field in ID_FIELDS:
                for row in (row for row, value in enumerate(values) if type(value) not in (str, int, type(None))):
                    faults[row] = f"{field} is neither text nor a whole number"
            texts = [value if type(value) is str else _text(value, field) for value in values]
            try:
                series.append(pl.Series(field, texts, pl.String))
            except (UnicodeError, TypeError):  # Half of a surrogate pair.
                series.append(pl.Series(field, [text and _encodable(text) for text in texts], pl.String))
        return pl.DataFrame([*series, pl.Series("fault", faults, pl.String)])


def _is_lines(data: bytes) -> bool:
    """Whether each line is a record, and not a part of one document."""
    stream = (line.strip() for line in io.BytesIO(data) if not line.isspace())
    lines = list(itertools.islice(stream, 20))
    if len(lines) == 1:
        return False
    whole = [line for line in lines if line[:1] + line[-1:] in (b"{}", b"[]")]
    return whole[:1] == lines[:1] or (2 * len(whole) >= len(lines) and not any(line.endswith(b"[") for line in lines))


def _parse_line(text: bytes) -> Any:
    try:
        return msgspec.json.decode(text)
    except msgspec.MsgspecError:  # Python itself writes NaN, and lines cut from an array end in commas.
        return json.loads(text.decode().rstrip().removesuffix(","), strict=False)


def _read_document(name: str, data: bytes) -> list[Any]:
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
        return [dict(zip(map(str, names), row, strict=False)) if isinstance(row, list) else row for row in rows]
    if len(parts) > 1 and all(isinstance(part, dict) for part in parts) and all(map(str.isdigit, parts[0])):
        return [{name: part.get(row) for name, part in value.items()} for row in parts[0]]
    if len(parts) > 1 and all(_is_column(part) and len(part) == len(parts[0]) for part in parts):
        return [dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True)]
    inner = _longest_array(value, _DEEPEST_NAME)
    # A lone record may have an array too, such as its images.
    needed = max(known_names(list(value)), 2 if len(inner) == 1 else 0)
    return inner if inner and known_names(list(inner[0])) >= needed else [value]


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(cell, dict) for cell in value)


def _longest_array(value: dict[str, Any], depth: int) -> list[Any]:
    arrays = [part for part in value.values() if isinstance(part, list) and part and isinstance(part[0], dict)]
    if depth:
        arrays += [_longest_array(part, depth - 1) for part in value.values() if isinstance(part, dict)]
    return max(arrays, key=len, default=[])


def _as_record(line: int, value: Any) -> _Record:
    if isinstance(value, list):
        value = {str(position): cell for position, cell in enumerate(value)}
    return _Record(line, value, None) if isinstance(value, dict) else _Record(line, {}, "not a JSON object")


def _leaves(fields: dict[str, Any], prefix: str = "", depth: int = _DEEPEST_NAME) -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(value, dict) and value and depth:
            yield from _leaves(value, f"{prefix}{key}.", depth - 1)
        else:
            yield prefix + key, value


def _text(value: Any, field: str) -> str | None:
    if value is None:
        return None
    if field == "category" and isinstance(value, list):
        return "|".join(map(str, value)) or None
    return repr(value) if type(value) in (int, float) else json.dumps(value)


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
