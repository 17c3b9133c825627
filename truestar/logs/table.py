"""One file's rows on their way to being events: parsed field by field, with the unusable ones set aside."""

import itertools
import re

import polars as pl

from truestar.errors import TruestarError
from truestar.events.details import LINK
from truestar.logs import cells
from truestar.logs.layout import Layout, describe
from truestar.logs.sheet import Options, Sheet
from truestar.logs.times import CLOCK_ONLY, UNDATED, parse_times

REJECTED = pl.Schema({"file": pl.String, "line": pl.Int64, "cause": pl.String, "text": pl.String})

_VALUE_SHOWN = 40  # characters of a bad value, in a cause
_ROW_SHOWN = 2000  # characters of a bad row
_HIDDEN = "(link)"
_NO_VALUE = ("null", "none", "nat", "na", "n/a", "#n/a", "\\n", "-")
_STRAYS = 9  # unreadable times are damaged rows up to this many,
_STRAY_SHARE = 0.02  # or up to this share of a column; more are its way of writing


class Table:
    """`frame` has a column for each field, and `line`. Each `parse_` method replaces one with its values."""

    def __init__(self, sheet: Sheet, layout: Layout, options: Options) -> None:
        self.sheet, self.layout, self.options = sheet, dict(layout), options
        self._remarks: list[str] = []
        self._causes: list[pl.DataFrame] = []
        self.frame = sheet.load(layout)
        self.total = len(self.frame)
        self.excused = 0  # rejected rows that are no sign of a misread file
        self.top: float | None = None  # of the scale, if the cells name it
        if "fault" in self:
            self.reject(pl.col("fault").is_not_null(), pl.col("fault"))
            self.frame = self.frame.drop("fault")

    def __contains__(self, field: str) -> bool:
        return field in self.frame.columns

    def remark(self, text: str) -> None:
        self._remarks.append(text)

    def note(self) -> str:
        """How the file was read."""
        parts = [describe(self.sheet, self.layout), *self._remarks, *self.sheet.notes]
        return f"{self.sheet.name}: {'; '.join(parts)}"

    def reject(self, unusable: pl.Expr | pl.Series, cause: str | pl.Expr) -> None:
        mask = self.frame.select(unusable).to_series().fill_null(False)
        if mask.any():
            because = pl.lit(cause) if isinstance(cause, str) else cause
            self._causes.append(self.frame.filter(mask).select(pl.col("line").cast(pl.Int64), cause=because))
            self.frame = self.frame.filter(~mask)

    def accept(self, field: str, values: pl.Series, problem: str) -> None:
        """Put `values` in place of a field's cells, and reject the rows whose cell gave none."""
        self.frame = self.frame.with_columns(parsed=_chunked_like(self.frame["line"], values))
        shown = pl.col(field).cast(pl.String).str.head(_VALUE_SHOWN)
        unread = pl.col("parsed").is_null() & pl.col(field).is_not_null()
        self.reject(unread, pl.lit(f"{field} '") + shown + pl.lit(f"' {problem}"))
        self.frame = self.frame.drop(field).rename({"parsed": field})

    def parse_id(self, field: str, required: bool = True) -> None:
        self.accept(field, cells.ids(self.frame[field]), "is neither text nor a whole number")
        if self.sheet.all_text and not self.is_literal(field) and cells.are_whole_floats(self.frame[field]):
            self.frame = self.frame.with_columns(pl.col(field).str.strip_suffix(".0"))
            self.remark(f"{field} without the .0 that every one ends in")
        text, limit = pl.col(field), self.options.settings.limits.id_bytes
        if required:
            self.reject(text.is_null() | (text == ""), f"no {field}")
        self.reject(text.str.len_bytes() > limit, f"{field} is longer than {limit} bytes (limits.id_bytes)")
        self._reject_rounded(field)
        if self.sheet.guessed_encoding and len(odd := self.frame.filter(text.str.contains(r"[^\x00-\x7f]{3}"))):
            raise TruestarError(
                f"{self.sheet.name} is not UTF-8, and the {field} on line {odd['line'][0]} is not Western European"
                " text; name the code page, as in --encoding cp1251"
            )

    def parse_deleted(self, value: str) -> None:
        """Make `deleted` boolean. A retraction needs no `value`; any other row does."""
        if "deleted" in self:
            self._blank_markers("deleted", nan_too=True)
            self.accept("deleted", cells.switches(self.frame["deleted"]), "is neither true nor false")
            deleted = pl.col("deleted").fill_null(False)
            self.frame = self.frame.with_columns(deleted, pl.when(~deleted).then(pl.col(value)))
        else:
            self.frame = self.frame.with_columns(deleted=False)
        self.reject(pl.col(value).is_null() & ~pl.col("deleted"), f"no {value}")

    def parse_time(self, field: str) -> None:
        """Epoch seconds; null where the cell is empty or the file has no such column."""
        if field not in self:
            self.frame = self.frame.with_columns(pl.lit(None, pl.Float64).alias(field))
            return
        if "date" in self:
            self._join_date_and_clock()
        if "year" in self:
            self._join_calendar()
        self._blank_markers(field, nan_too=field != "time")
        if field == "time" and self._may_be_rounded():
            self._keep_undated(self.frame["time"].str.contains(cells.ROUNDED).fill_null(False))
        self._reject_rounded(field)
        try:
            seconds, unit = parse_times(
                self.frame[field], self.options.dates, epoch_only=self.is_literal(field), years=field != "time"
            )
        except TruestarError as error:
            raise TruestarError(f"{self.sheet.name}: {error}") from None
        if seconds.count():
            self.remark(f"{field} in {unit}")
        if field == "time" and seconds.count() < self.frame["time"].count():
            self._keep_undated(seconds.is_null() & self.frame["time"].is_not_null())
        self.accept(field, seconds, "is not a date or an epoch time")

    def _keep_undated(self, unread: pl.Series) -> None:
        """Empty these unreadable times, so that their rows are kept. A stray one is left to mark a damaged row."""
        times, count = self.frame["time"], unread.sum()
        if 2 * count <= times.count() and count <= max(_STRAYS, _STRAY_SHARE * times.count()):
            unread &= times.cast(pl.String).str.contains(UNDATED).fill_null(False)
        if unread.any():
            example = str(times.filter(unread)[0])[:_VALUE_SHOWN]
            self.remark(f"times such as {example!r} ({unread.sum():,}) cannot be read, and are left out")
            self.frame = self.frame.with_columns(time=pl.when(~unread).then("time"))

    def _join_date_and_clock(self) -> None:
        time, date = pl.col("time").cast(pl.String), pl.col("date").cast(pl.String).str.replace(" 00:00:00[.0]*$", "")
        if self.frame.select(time.str.contains(CLOCK_ONLY).mean() > 0.5).item():
            self.frame = self.frame.with_columns(time=date + (" " + time).fill_null(""))
        else:
            del self.layout["date"]
        self.frame = self.frame.drop("date")

    def _join_calendar(self) -> None:
        """`time` holds the day; with no `month`, it holds that."""
        parts = ["year", "month", "time"] if "month" in self else ["year", "time", "first"]
        texts = pl.col(parts).cast(pl.String).str.strip_suffix(".0")
        dates = self.frame.with_columns(first=1).select(pl.concat_str(texts, separator="-")).to_series()
        self.frame = self.frame.drop("year", "month", strict=False).with_columns(time=dates)

    def is_literal(self, field: str) -> bool:
        """Whether the caller gave the scale and called the column as the contract does, and so means what it says."""
        header, position = self.sheet.header, self.layout.get(field)
        return bool(self.options.settings.scale and header and position is not None and header[position] == field)

    def _may_be_rounded(self) -> bool:
        return self.sheet.all_text and self.sheet.may_hold("E") and self.sheet.may_hold("+")

    def _reject_rounded(self, field: str) -> None:
        if self._may_be_rounded():
            self.reject(pl.col(field).str.contains(cells.ROUNDED), f"{field} has lost its digits in a spreadsheet")

    def _blank_markers(self, field: str, nan_too: bool) -> None:
        """Empty the cells that say they are empty."""
        column, markers = self.frame[field], ["", *_NO_VALUE, *["nan"] * nan_too]
        if column.dtype.is_float():
            self.frame = self.frame.with_columns(column.fill_nan(None))
        elif column.dtype == pl.String and (column.str.len_bytes() <= max(map(len, markers))).any():
            marked = column.str.to_lowercase().is_in(markers).fill_null(False)
            self.frame = self.frame.with_columns(column.set(marked, None))

    def rejected(self, strict: bool) -> pl.DataFrame:
        """The rows set aside. Raises on the first if `strict`, and in any case if there are too many."""
        if not self._causes:
            return REJECTED.to_frame()
        rows = pl.concat(self._causes).sort("line")
        line, cause = rows.row(0)
        first = f"{self.sheet.unit} {line}: {cause}"
        if strict:
            raise TruestarError(f"{self.sheet.name}, {first}")
        if len(rows) - self.excused > self.options.settings.limits.unusable_share * self.total:
            raise TruestarError(
                f"{self.sheet.name}: {len(rows):,} of {self.total:,} rows are unusable, the first on {first}"
                f" (read as {describe(self.sheet, self.layout)}; --set limits.unusable_share=1 goes on without them)"
            )
        texts = pl.Series([text[:_ROW_SHOWN] for text in self._without_links(rows["line"])], dtype=pl.String)
        return rows.with_columns(file=pl.lit(self.sheet.name), text=texts).select(REJECTED.names())

    def _without_links(self, lines: pl.Series) -> list[str]:
        """The rows as they were written, but for their links. In a malformed row those could be anywhere."""
        texts = self.sheet.texts(lines.to_list())
        if not (links := {field: position for field, position in self.layout.items() if field.startswith(LINK)}):
            return texts
        hidden = dict(zip(lines, texts, strict=True))
        for row in self.sheet.load(links).filter(pl.col("line").is_in(lines.implode())).iter_rows(named=True):
            values = sorted((str(row[field]) for field in links if row[field] not in (None, "")), key=len, reverse=True)
            text = hidden[row["line"]]
            is_plain = not row.get("fault") and all(value in text for value in values)
            for value in values:
                text = re.sub(rf"(?<!\w){re.escape(value)}(?!\w)", _HIDDEN, text)
            hidden[row["line"]] = text if is_plain else ""
        return [hidden[line] for line in lines]


def _chunked_like(model: pl.Series, values: pl.Series) -> pl.Series:
    """Polars copies every column of a frame whose columns are cut into different chunks."""
    if model.n_chunks() == 1 or values.n_chunks() > 1:
        return values
    lengths = model.chunk_lengths()
    starts = itertools.accumulate(lengths, initial=0)
    return pl.concat([values.slice(start, length) for start, length in zip(starts, lengths, strict=False)])
