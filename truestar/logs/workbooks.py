"""Excel workbooks."""

import io
import re
import shlex
import zipfile

import fastexcel
import polars as pl

from truestar.errors import TruestarError
from truestar.logs.cells import trimmed
from truestar.logs.dialect import SAMPLE_ROWS, Start, find_start
from truestar.logs.frames import FrameSheet, first_line
from truestar.logs.names import Form, candidates
from truestar.logs.sheet import Options

_MOST_CELLS = 50_000_000  # in the rectangle that a sheet's values span, since the reader allocates all of it
_FILLED_CELL = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{1,9})([0-9]{1,12})["'][^<>]{0,200}(?<!/)>""")
_DAY_ZERO = "1899-12-31 "  # the date of a cell that holds only a time of day


class WorkbookSheet(FrameSheet):
    all_text = True

    def __init__(self, name: str, title: str, cells: pl.DataFrame, start: Start) -> None:
        tidy = pl.DataFrame([trimmed(column).str.strip_prefix(_DAY_ZERO) for column in cells])
        rows = tidy.with_row_index("line", offset=1).slice(start.first)
        rows = rows.filter(pl.any_horizontal(pl.exclude("line").is_not_null()))
        super().__init__(name, rows.drop("line").lazy(), rows["line"])
        self.header, self.notes = start.header, (f"sheet {title!r}",)


def workbook_sheet(name: str, data: bytes, options: Options, form: Form) -> WorkbookSheet:
    """The worksheet that was asked for, or else the only one that can hold this kind of rows."""
    _check_extent(name, data)
    try:
        book = fastexcel.read_excel(data)
        loaded = [book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string") for title in book.sheet_names]
        cells = {sheet.name: pl.DataFrame(sheet) for sheet in loaded if sheet.height and sheet.width}
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError) as error:
        raise TruestarError(f"cannot read the workbook {name}: {first_line(error)}") from None
    starts = {
        title: find_start([[cell or "" for cell in row] for row in frame.head(SAMPLE_ROWS).iter_rows()])
        for title, frame in cells.items()
    }
    if options.sheet is not None and form.topic == "ratings":
        if options.sheet not in cells:
            raise TruestarError(f"{name} has no sheet {options.sheet!r} with values; it has {', '.join(cells)}")
        title = options.sheet
    else:
        visible = [sheet.name for sheet in loaded if sheet.name in cells and sheet.visible == "visible"]
        title = _likeliest(name, {title: starts[title] for title in visible or cells}, form)
    return WorkbookSheet(name, title, cells[title], starts[title])


def _likeliest(name: str, starts: dict[str, Start], form: Form) -> str:
    def fit(start: Start) -> tuple[int, bool]:
        found = {field for field, names in form.names.items() if candidates(start.header or (), names)}
        return -min(len(set(fields) - found) for fields in form.enough), start.width > 1

    if not starts:
        raise TruestarError(f"{name} is empty")
    best = max(map(fit, starts.values()))
    titles = [title for title, start in starts.items() if fit(start) == best]
    if len(titles) > 1:
        advice = f"add --sheet {shlex.quote(titles[0])}" if form.topic == "ratings" else "save the right one by itself"
        raise TruestarError(
            f"{name} has several sheets that could hold the {form.topic}: {', '.join(titles)}; {advice}"
        )
    return titles[0]


def _check_extent(name: str, data: bytes) -> None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    for part in archive.infolist():
        letters, height = set(), 0
        for cell in _FILLED_CELL.finditer(archive.read(part)):
            letters.add(cell[1].upper())
            height = max(height, int(cell[2]))
        if max(map(_column_number, letters), default=0) * height > _MOST_CELLS:
            raise TruestarError(f"{name} has a sheet that spans more than {_MOST_CELLS:,} cells; save it as CSV")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
