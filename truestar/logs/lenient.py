"""Rows of a text table that may be malformed. A bad row never takes later rows with it."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from truestar.errors import TruestarError
from truestar.logs.dialect import SPACES
from truestar.settings.inputs import Limits

_REREADS = 20  # times the file's lines, spent looking for closing quotes, before giving up
ALWAYS_QUOTED = ",;"  # with other separators, many writers leave quotes as they are


class Row(NamedTuple):
    line: int
    cells: list[str]
    fault: str | None


class LenientRows:
    def __init__(self, name: str, data: bytes, separator: str, width: int, limits: Limits) -> None:
        self._name, self._separator, self._width, self._limit = name, separator, width, limits.record_bytes
        self._lines = data.decode().split("\n")
        self._patience = _REREADS * (len(self._lines) + 1000)
        padding = None if separator == SPACES else re.compile(rf'" +(?={re.escape(separator)}|\r?$)')
        # By the standard; with quotes escaped by a backslash; with spaces after a closing quote.
        self._styles = ((None, None), ("\\", None), (None, padding))
        csv.field_size_limit(max(csv.field_size_limit(), len(data)))

    def after(self, position: int) -> Iterator[Row]:
        """The rows below the first `position` lines."""
        while position < len(self._lines):
            text, taken, fault = self._lines[position].rstrip("\r"), 1, None
            if '"' in text:
                cells, taken, fault = self._quoted_row(position)
                text = "\n".join(self._lines[position : position + taken])
            else:
                cells = text.split(self._separator)
            if len(text) > self._limit // 4 and len(text.encode()) > self._limit:
                cells, fault = [], f"row is longer than {self._limit:,} bytes (limits.record_bytes)"
            elif fault is None and len(cells) > self._width and "".join(cells[self._width :]).strip():
                fault = f"{len(cells)} fields where {self._width} were expected"
            yield Row(position + 1, cells, fault)
            position += taken

    def _quoted_row(self, position: int) -> tuple[list[str], int, str | None]:
        """The cells of a row that has quotes, the lines that it takes, and its fault."""
        for escape, padding in self._styles:
            lines = (self._lines[at] + "\n" for at in range(position, len(self._lines)))
            source = (padding.sub('"', line) for line in lines) if padding else lines
            reader = csv.reader(
                source, delimiter=self._separator, escapechar=escape, skipinitialspace=True, strict=True
            )
            try:
                cells = next(reader)
                if reader.line_num == 1 or not self._are_rows(self._lines[position : position + reader.line_num]):
                    return cells, reader.line_num, None
            except csv.Error:
                pass
            self._patience -= reader.line_num
        if self._patience < 0:
            raise TruestarError(f"{self._name} has quotes that never close all through it, as on line {position + 1}")
        cells = [
            re.sub('^"([^"]*)"$', r"\1", cell) for cell in self._lines[position].rstrip("\r").split(self._separator)
        ]
        # A stray quote in prose is harmless. In an id it is damage.
        in_id = self._separator in ALWAYS_QUOTED and any(cell.startswith('"') and " " not in cell for cell in cells)
        return cells, 1, "a quote is not closed" if in_id or len(cells) != self._width else None

    def _are_rows(self, lines: list[str]) -> bool:
        """Whether these are whole rows that two stray quotes happen to enclose."""
        widths = (line.count(self._separator) + 1 for line in lines if line.strip())
        return self._separator not in ALWAYS_QUOTED and all(width == self._width for width in widths)
