"""CSV and its relatives. Polars reads a well-formed file; Python's `csv` reads the rest, row by row."""

import csv
import functools
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from truestar.errors import TruestarError
from truestar.logs.dialect import SPACES, single, sniff
from truestar.logs.sheet import Sheet
from truestar.settings.inputs import Limits

_SAMPLE_BYTES = 2**17
_CHUNK_ROWS = 100_000


class DelimitedSheet(Sheet):
    def __init__(self, name: str, data: bytes, limits: Limits) -> None:
        self.name, self._data, self._limits = name, data, limits
        sample_end = data.find(b"\n", _SAMPLE_BYTES, _SAMPLE_BYTES + limits.record_bytes) + 1 or 2 * _SAMPLE_BYTES
        self._separator, start, self._lines_before = sniff(data[:sample_end].decode(errors="ignore"))
        self.header, self.width = start.header, start.width
        if self.width > limits.columns:
            raise TruestarError(f"{name} has more than {limits.columns:,} columns (limits.columns)")
        if start.titles:
            self.notes = (f"rows above the table ({start.titles}) skipped",)

    def load(self, columns: Mapping[str, int]) -> pl.DataFrame:
        chosen = (pl.col(str(position)).alias(field) for field, position in columns.items())
        return self._cells.select(*chosen, pl.col("^(line|fault)$"))

    def texts(self, lines: Sequence[int]) -> list[str]:
        breaks = np.flatnonzero(np.frombuffer(self._data, np.uint8) == ord("\n"))
        bounds = np.concatenate([[0], breaks + 1, [len(self._data)]])
        starts = np.append(self._cells["line"].to_numpy(), len(bounds))
        following = starts[np.searchsorted(starts, lines, side="right")]
        spans = zip(bounds[np.array(lines) - 1].tolist(), bounds[following - 1].tolist(), strict=True)
        return [self._data[start:end].decode().rstrip("\r\n") for start, end in spans]

    @functools.cached_property
    def _cells(self) -> pl.DataFrame:
        """Every row that is not blank: a column for each position, `line` and perhaps `fault`."""
        data, separator = self._data, single(self._separator)
        if separator != self._separator:
            data = data.replace(self._separator.encode(), separator.encode())
        elif separator == SPACES:
            data = re.sub(rb"(?m)^ +| +(?=\r?$)| (?= )", b"", data.replace(b"\t", b" "))
        frame = self._quickly(data, separator)
        if frame is None:
            frame = self._carefully(data, separator)
        cells = pl.col([str(position) for position in range(self.width)])
        # Only a row whose first cell is missing or padding can be blank, and most files have none.
        if frame.select((pl.col("0").is_null() | (pl.col("0") < "!")).any()).item():
            written = pl.any_horizontal(cells.str.strip_chars().fill_null("") != "")
            frame = frame.filter(written | pl.col("fault").is_not_null() if "fault" in frame.columns else written)
        return frame

    def _quickly(self, data: bytes, separator: str) -> pl.DataFrame | None:
        """None if any row is malformed."""
        quoted = b'"' in data
        if quoted and (f'{separator} "'.encode() in data or separator == SPACES):
            return None
        try:
            frame = pl.read_csv(
                data,
                has_header=False,
                separator=separator,
                quote_char='"' if quoted else None,
                skip_lines=self._lines_before,
                schema={str(position): pl.String for position in range(self.width)},
            )
        except pl.exceptions.PolarsError:
            return None
        longest = sum(frame.select(pl.all().str.len_bytes().max().fill_null(0)).row(0))
        if longest + self.width > self._limits.record_bytes:
            return None
        line = pl.int_range(pl.len(), dtype=pl.UInt32) + (self._lines_before + 1)
        if quoted:
            breaks = pl.sum_horizontal(pl.all().str.count_matches("\n", literal=True))
            line += breaks.cum_sum() - breaks
        return frame.with_columns(line=line)

    def _carefully(self, data: bytes, separator: str) -> pl.DataFrame:
        schema = {str(p): pl.String for p in range(self.width)} | {"line": pl.UInt32, "fault": pl.String}
        frames, rows = [], []
        for line, cells, fault in self._rows(data.decode().split("\n"), separator):
            if fault is None and len(cells) > self.width and "".join(cells[self.width :]).strip():
                fault = f"{len(cells)} fields where {self.width} were expected"
            rows.append((*cells[: self.width], *[None] * (self.width - len(cells)), line, fault))
            if len(rows) == _CHUNK_ROWS:
                frames.append(pl.DataFrame(rows, schema, orient="row"))
                rows = []
        return pl.concat([*frames, pl.DataFrame(rows, schema, orient="row")])

    def _rows(self, lines: list[str], separator: str) -> Iterator[tuple[int, list[str], str | None]]:
        """Each row's line, cells and fault. A quote that is not closed properly never takes later rows with it."""
        limit = self._limits.record_bytes
        csv.field_size_limit(max(csv.field_size_limit(), limit))
        position = self._lines_before
        while position < len(lines):
            text, taken, fault = lines[position].rstrip("\r"), 1, None
            if len(text) > limit // 4 and len(text.encode()) > limit:
                cells, fault = [], f"row is longer than {limit:,} bytes (limits.record_bytes)"
            elif '"' not in text:
                cells = text.split(separator)
            else:
                cells, taken, fault = self._quoted_row(lines, position, separator)
            if cells != [""]:
                yield position + 1, cells, fault
            position += taken

    def _quoted_row(self, lines: list[str], position: int, separator: str) -> tuple[list[str], int, str | None]:
        """The cells of a row that has quotes, the lines that it takes, and its fault."""
        closing_pad = re.compile(rf'" +(?={re.escape(separator)}|\r?$)') if separator != SPACES else None
        # By the standard; with quotes escaped by a backslash; with spaces after a closing quote.
        for escape, pad in ((None, None), ("\\", None), (None, closing_pad)):
            rest = (lines[at] + "\n" for at in range(position, len(lines)))
            source = (pad.sub('"', line) for line in rest) if pad else rest
            reader = csv.reader(source, delimiter=separator, escapechar=escape, skipinitialspace=True, strict=True)
            try:
                return next(reader), reader.line_num, None
            except csv.Error:
                continue
        cells = lines[position].rstrip("\r").split(separator)
        if len(cells) != self.width:
            return cells, 1, "a quote is not closed"
        return [cell[1:-1] if re.fullmatch('"[^"]*"', cell) else cell for cell in cells], 1, None
