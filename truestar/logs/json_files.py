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
from truestar.logs.json_documents import ASIDES, DEEPEST_NAME, read_document, reviews_key
from truestar.logs.names import ID_FIELDS
from truestar.logs.sheet import SAMPLE_RUN, SAMPLE_RUNS, Sheet, as_header
from truestar.settings.inputs import Limits

_START = re.compile((ASIDES + r'(?:\{\s*["}]|\[\s*[\[{\]]|\["[^"\n]*"\s*,|\[[0-9]+\s*,)').encode())
_RECORD_LINE = re.compile(rb'^[ \t]*\{\s*"[^"\n]*"\s*:.*\}[ \t\r]*$', re.MULTILINE)
_SAMPLE_BYTES = 4096
_SAMPLE_RECORDS = 1000  # are searched for nested names; all are for names at the top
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
    """Nested fields are columns with dotted names. A record that holds an array of reviews is a row for each."""

    all_text = False

    def __init__(self, name: str, data: bytes, limits: Limits, mapped: Collection[str]) -> None:
        """`mapped` paths become columns wherever they have values, even inside arrays."""
        self.name, self._data, self._limits = name, data, limits
        self._document = None if _is_lines(data) else read_document(name, data)
        if self._document is not None:
            self.unit = "record"
        sample = [record.fields for record in itertools.islice(self._whole_records(), _SAMPLE_RECORDS)]
        self._reviews = reviews_key(sample)
        if any(path.startswith(f"{self._reviews}.0.") for path in mapped):
            self._reviews = None
        self._paths, self._sample = self._survey()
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

    def sample(self, position: int) -> pl.Series:
        return self._frame(self._sample, {"cell": position})["cell"]

    def texts(self, lines: Sequence[int]) -> list[str]:
        if self._document is not None:
            return [json.dumps(self._document[line - 1]) for line in lines]
        wanted = set(lines)
        texts = {line: text.decode().rstrip() for line, text in enumerate(io.BytesIO(self._data), 1) if line in wanted}
        return [texts[line] for line in lines]

    def _records(self) -> Iterator[_Record]:
        records = self._whole_records()
        return records if self._reviews is None else _one_for_each(self._reviews, records)

    def _whole_records(self) -> Iterator[_Record]:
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

    def _survey(self) -> tuple[list[str], list[_Record]]:
        """The paths of the fields, and runs of records from all through the file."""
        paths: dict[str, bool] = {}  # whether each ever has a value
        keys: set[str] = set()
        runs: list[list[_Record]] = []
        stride = SAMPLE_RUN
        for count, record in enumerate(self._records()):
            if count % stride == 0:
                if len(runs) == SAMPLE_RUNS:
                    runs, stride = runs[::2], 2 * stride
                runs.append([])
            if count % stride < SAMPLE_RUN:
                runs[-1].append(record)
            if count < _SAMPLE_RECORDS or not keys.issuperset(record.fields):
                keys.update(record.fields)
                for path, value in _leaves(record.fields):
                    paths[path] = paths.get(path) or value not in (None, {})
                if len(paths) > self._limits.columns:
                    raise TruestarError(f"{self.name} has more than {self._limits.columns:,} fields (limits.columns)")
        parents = {path.rpartition(".")[0] for path in paths}
        found = [_encodable(path) for path, filled in paths.items() if filled or path not in parents]
        return found, list(itertools.chain.from_iterable(runs))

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


def _as_record(line: int, value: Any) -> _Record:
    if isinstance(value, list):
        value = {str(position): cell for position, cell in enumerate(value)}
    return _Record(line, value, None) if isinstance(value, dict) else _Record(line, {}, "not a JSON object")


def _one_for_each(key: str, records: Iterator[_Record]) -> Iterator[_Record]:
    for record in records:
        reviews = record.fields.get(key)
        if isinstance(reviews, list):
            yield from (record._replace(fields=record.fields | {key: review}) for review in reviews)
        else:
            yield record


def _leaves(fields: dict[str, Any], prefix: str = "", depth: int = DEEPEST_NAME) -> Iterator[tuple[str, Any]]:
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
