"""CSV and its relatives. Polars reads a well-formed file; the rest is read row by row."""

import functools
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from truestar.logs.cells import trimmed
from truestar.logs.dialect import SPACES, single, sniff
from truestar.logs.lenient import ALWAYS_QUOTED, LenientRows
from truestar.logs.sheet import Sheet, sampled_rows
from truestar.settings.inputs import Limits

_SAMPLE_BYTES = 2**17
_BLOCK_BYTES = 2**20
_CHUNK_ROWS = 100_000


class DelimitedSheet(Sheet):
    def __init__(self, name: str, data: bytes, limits: Limits) -> None:
        self.name, self._data, self._limits = name, data, limits
        sample_end = data.find(b"\n", _SAMPLE_BYTES, _SAMPLE_BYTES + limits.record_bytes) + 1 or 2 * _SAMPLE_BYTES
        self._separator, start, self._lines_before = sniff(data[:sample_end].decode(errors="ignore"))
        self.header, self.width = start.header, start.width
        if start.titles:
            self.notes = (f"rows above the table ({start.titles}) skipped",)

    def load(self, columns: Mapping[str, int]) -> pl.DataFrame:
        chosen = (pl.col(str(position)).alias(field) for field, position in columns.items())
        frame = self._cells.select(*chosen, pl.col("^(line|fault)$"))
        if self._may_be_padded():
            return frame.with_columns(trimmed(frame[field]) for field in columns)
        return frame

    def sample(self, position: int) -> pl.Series:
        return trimmed(self._cells[str(position)].gather(sampled_rows(len(self._cells))))

    def texts(self, lines: Sequence[int]) -> list[str]:
        breaks = np.flatnonzero(np.frombuffer(self._data, np.uint8) == ord("\n"))
        bounds = np.concatenate([[0], breaks + 1, [len(self._data)]])
        starts = np.append(self._cells["line"].to_numpy(), len(bounds))
        following = starts[np.searchsorted(starts, lines, side="right")]
        spans = zip(bounds[np.array(lines) - 1].tolist(), bounds[following - 1].tolist(), strict=True)
        return [self._data[start:end].decode().rstrip("\r\n") for start, end in spans]

    def may_hold(self, text: str) -> bool:
        return text.encode() in self._data

    def _may_be_padded(self) -> bool:
        """A look at the bytes is far quicker than trimming every cell."""
        marks = {" ", "\t", '"', "\x0c"} - {self._separator}
        return not self._data.isascii() or any(map(self.may_hold, marks))

    @functools.cached_property
    def _cells(self) -> pl.DataFrame:
        """Every row that is not blank: a column for each position, `line` and perhaps `fault`."""
        data, separator = self._data, single(self._separator)
        if separator != self._separator:
            data = data.replace(self._separator.encode(), separator.encode())
        elif separator == SPACES:
            data = re.sub(rb"(?m)^ +| +(?=\r?$)| (?= )", b"", data.replace(b"\t", b" "))
        frame = self._quickly(data, separator, skip=self._lines_before)
        if frame is None:
            frame = pl.concat(self._in_blocks(data, separator), how="diagonal")
        cells = pl.col([str(position) for position in range(self.width)])
        # Only a row whose first cell is missing or padding can be blank, and most files have none.
        if frame.select((pl.col("0").is_null() | (pl.col("0") < "!")).any()).item():
            written = pl.any_horizontal(cells.str.strip_chars().fill_null("") != "")
            frame = frame.filter(written | pl.col("fault").is_not_null() if "fault" in frame.columns else written)
        return frame

    def _in_blocks(self, data: bytes, separator: str) -> Iterator[pl.DataFrame]:
        """So that a few malformed rows slow only their own blocks. A file with quotes cannot be cut at any line."""
        size = len(data) if b'"' in data else _BLOCK_BYTES
        start, lines_before = 0, 0
        while start < len(data):
            end = data.find(b"\n", start + size) + 1 or len(data)
            block, skip = data[start:end], max(self._lines_before - lines_before, 0)
            frame = self._quickly(block, separator, skip) if len(block) < len(data) else None
            if frame is None:
                frame = self._carefully(block, separator, skip)
            yield frame.with_columns(pl.col("line") + lines_before)
            start, lines_before = end, lines_before + block.count(b"\n")

    def _quickly(self, data: bytes, separator: str, skip: int) -> pl.DataFrame | None:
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
                skip_lines=skip,
                row_index_name="line",
                row_index_offset=skip + 1,
                schema={str(position): pl.String for position in range(self.width)},
            )
        except pl.exceptions.PolarsError:
            return None
        longest = sum(frame.select(pl.col(pl.String).str.len_bytes().max().fill_null(0)).row(0))
        if longest + self.width > self._limits.record_bytes:
            return None
        if not quoted:
            return frame
        breaks = frame.select(pl.sum_horizontal(pl.col(pl.String).str.count_matches("\n", literal=True))).to_series()
        # Polars lets a stray quote join rows, so a cell with a line break is believed only in a faultless file.
        if breaks.sum() and not (separator in ALWAYS_QUOTED and _quotes_pair_up(data, separator)):
            return None
        return frame.with_columns(pl.col("line") + breaks.cum_sum() - breaks)

    def _carefully(self, data: bytes, separator: str, skip: int) -> pl.DataFrame:
        schema = {str(p): pl.String for p in range(self.width)} | {"line": pl.UInt32, "fault": pl.String}
        frames, rows = [], []
        for line, cells, fault in LenientRows(self.name, data, separator, self.width, self._limits).after(skip):
            filled = [cell or None for cell in cells[: self.width]]
            rows.append((*filled, *[None] * (self.width - len(filled)), line, fault))
            if len(rows) == _CHUNK_ROWS:
                frames.append(pl.DataFrame(rows, schema, orient="row"))
                rows = []
        return pl.concat([*frames, pl.DataFrame(rows, schema, orient="row")])


def _quotes_pair_up(data: bytes, separator: str) -> bool:
    """Whether every quote opens a cell, closes one, or is doubled inside one."""
    text = np.frombuffer(b"\n" + data + b"\n", np.uint8)
    quotes = np.flatnonzero(text == ord('"'))
    neighbours = np.concatenate([text[quotes[0::2] - 1], text[quotes[1::2] + 1]])
    return len(quotes) % 2 == 0 and bool(np.isin(neighbours, list(f'{separator}"\r\n'.encode())).all())
