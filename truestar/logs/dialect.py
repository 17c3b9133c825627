"""How a text table is laid out: its separator, and where its header and rows begin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from truestar.logs.names import known_names

SPACES = " "
_SEPARATORS = ("\t", "::", ";", "|", ",", SPACES)  # of two that fit equally well, the first is less often mere text
_STAND_IN = "\x1f"  # for a separator of two characters
SAMPLE_ROWS = 200
_HEADER_WITHIN = 50  # rows from the top
_DECLARED = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE)
_VALUE = re.compile(r"[-+.]?[0-9]")


class Start(NamedTuple):
    """Where a table begins among rows of cells."""

    header: list[str] | None
    first: int  # the position of the first row of values
    width: int
    titles: int  # rows above it that are neither blank nor the header


class Dialect(NamedTuple):
    separator: str
    start: Start
    lines_before: int  # the first row of values


def single(separator: str) -> str:
    return _STAND_IN if len(separator) > 1 else separator


def sniff(sample: str) -> Dialect:
    """The separator that gives a known header, or else the most even rows."""
    declared = _DECLARED.match(sample.partition("\n")[0])
    separators = (declared[1],) if declared and declared[1].isascii() and declared[1] != '"' else _SEPARATORS
    return max((_attempt(sample, separator) for separator in separators), key=lambda attempt: attempt[0])[1]


def _attempt(sample: str, separator: str) -> tuple[tuple[int, ...], Dialect]:
    """How well a separator fits, as a key to sort by, and the dialect that it gives."""
    rows, lines = _split(sample, separator)
    start = find_start(rows)
    body = [row for row in rows[start.first :] if _filled(row)]
    evenness = sum(len(row) == start.width for row in body) / len(body) if body else 1.0
    named, even = known_names(start.header or ()), start.width > 1 and evenness > 0.5
    proper = separator != SPACES and start.width > 1  # spaces split any prose, so they prove less
    fit = (proper and named > 1, even and start.width > 2, even, proper, named, evenness > 0.9)
    return fit, Dialect(separator, start, lines[start.first])


def _split(sample: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the number of lines before each and after the last."""
    lines = io.StringIO(sample.replace(separator, single(separator)).replace("\r", ""))
    tidy = (line.replace("\t", " ").strip() + "\n" for line in lines) if separator == SPACES else lines
    reader = csv.reader(tidy, delimiter=single(separator), skipinitialspace=True)
    rows, before = [], [0]
    try:
        for row in reader:
            rows.append(row)
            before.append(reader.line_num)
            if len(rows) == SAMPLE_ROWS:
                break
    except csv.Error:  # A quote that never closes: the rows before it must do.
        pass
    return rows, before


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def find_start(rows: Sequence[list[str]]) -> Start:
    """Find the header, or the first row of values, below any titles and blank rows."""
    used = [position for position, row in enumerate(rows) if _filled(row)]
    if not used:
        return Start(None, len(rows), 0, 0)
    wide = [position for position in used if _filled(rows[position]) > 1 and not _is_comment(rows[position])] or used
    width = Counter(len(rows[position]) for position in reversed(wide)).most_common(1)[0][0]
    # A header holds no values, which tells it from a row such as "user,product,5".
    wordy = [
        position for position in used[:_HEADER_WITHIN] if _count_values(rows[position]) <= len(rows[position]) // 8
    ]
    top = max(wordy, key=lambda position: known_names(rows[position]), default=None)
    if top is None or known_names(rows[top]) < 2:
        top = next(position for position in wide if len(rows[position]) == width)
        below = [rows[position] for position in wide if position > top and len(rows[position]) == width]
        if not _heads(rows[top], below):
            return Start(None, wide[0], width, used.index(wide[0]))
    return Start(rows[top], top + 1, len(rows[top]), used.index(top))


def _is_comment(row: Sequence[str]) -> bool:
    return row[0].startswith(("# ", "% ", "// ")) or row[0] in ("#", "%")


def _count_values(row: Sequence[str]) -> int:
    return sum(bool(_VALUE.match(cell.strip())) for cell in row)


def _heads(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a row of unknown words is a header: it has no number, yet stands over a column of them."""
    if _count_values(row) or not below:
        return False
    return any(
        name.strip() and 2 * _count_values(column) > len(column) for name, *column in zip(row, *below, strict=True)
    )
