"""One file's rows on their way to being events: parsed field by field, with the unusable ones set aside."""

import polars as pl

from truestar.errors import TruestarError
from truestar.logs import cells
from truestar.logs.layout import Layout, describe
from truestar.logs.names import plain
from truestar.logs.sheet import Options, Sheet
from truestar.logs.times import parse_times

REJECTED = pl.Schema({"file": pl.String, "line": pl.Int64, "cause": pl.String, "text": pl.String})

_VALUE_SHOWN = 40  # characters of a bad value, in a cause
_ROW_SHOWN = 2000  # characters of a bad row
_NO_VALUE = ("null", "none", "nan", "nat", "na", "n/a", "#n/a", "\\n", "-")
_CLOCK_ONLY = r"^[0-9]{1,2}:[0-9]{2}"
_EPOCH_NAMES = ("time", "timestamp", "ts", "epoch")


class Table:
    """`frame` has a column for each field, and `line`. Each `parse_` method replaces one with its values."""

    def __init__(self, sheet: Sheet, layout: Layout, options: Options) -> None:
        self.sheet, self.layout, self.options = sheet, dict(layout), options
        self._remarks: list[str] = []
        self._causes: list[pl.DataFrame] = []
        self.frame = sheet.load(layout)
        if sheet.typed_by_hand:
            texts = (field for field in layout if self.frame[field].dtype == pl.String)
            self.frame = self.frame.with_columns(cells.trimmed(self.frame[field]) for field in texts)
        self.total = len(self.frame)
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
        self.frame = self.frame.with_columns(parsed=values)
        shown = pl.col(field).cast(pl.String).str.head(_VALUE_SHOWN)
        unread = pl.col("parsed").is_null() & pl.col(field).is_not_null()
        self.reject(unread, pl.lit(f"{field} '") + shown + pl.lit(f"' {problem}"))
        self.frame = self.frame.drop(field).rename({"parsed": field})

    def parse_id(self, field: str, required: bool = True) -> None:
        self.accept(field, cells.ids(self.frame[field]), "is neither text nor a whole number")
        text, limit = pl.col(field), self.options.settings.limits.id_bytes
        if required:
            self.reject(text.is_null() | (text == ""), f"no {field}")
        self.reject(text.str.len_bytes() > limit, f"{field} is longer than {limit} bytes (limits.id_bytes)")
        if self.sheet.typed_by_hand:
            self.reject(text.str.contains(cells.ROUNDED_ID), f"{field} has lost its digits in a spreadsheet")
        if self.sheet.guessed_encoding and len(odd := self.frame.filter(text.str.contains(r"[^\x00-\x7f]{3}"))):
            raise TruestarError(
                f"{self.sheet.name} is not UTF-8, and the {field} on line {odd['line'][0]} is not Western European"
                " text; name the code page, as in --encoding cp1251"
            )

    def parse_deleted(self, value: str) -> None:
        """Make `deleted` boolean. A retraction needs no `value`; any other row does."""
        if "deleted" in self:
            self._blank_markers("deleted")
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
        self._blank_markers(field)
        name = plain(self.sheet.header[self.layout[field]]) if self.sheet.header else field
        if self.frame[field].dtype == pl.String and self.sheet.typed_by_hand:
            self.reject(pl.col(field).str.contains(cells.ROUNDED_ID), f"{field} has lost its digits in a spreadsheet")
        to_the_contract = name == "time" and self.options.settings.scale is not None
        try:
            seconds, unit = parse_times(
                self.frame[field], self.options.dates, compact=not to_the_contract, calendar=name not in _EPOCH_NAMES
            )
        except TruestarError as error:
            raise TruestarError(f"{self.sheet.name}: {error}") from None
        if seconds.count():
            self.remark(f"{field} in {unit}")
        self.accept(field, seconds, "is not a date or an epoch time")

    def _join_date_and_clock(self) -> None:
        time, date = pl.col("time").cast(pl.String), pl.col("date").cast(pl.String).str.replace(" 00:00:00[.0]*$", "")
        if self.frame.select(time.str.contains(_CLOCK_ONLY).mean() > 0.5).item():
            self.frame = self.frame.with_columns(time=date + (" " + time).fill_null(""))
        else:
            del self.layout["date"]
        self.frame = self.frame.drop("date")

    def _blank_markers(self, field: str) -> None:
        """Empty the cells that say they are empty."""
        column = self.frame[field]
        if column.dtype == pl.String and (column.str.len_bytes() <= max(map(len, _NO_VALUE))).any():
            marked = column.str.to_lowercase().is_in(["", *_NO_VALUE]).fill_null(False)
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
        if len(rows) > self.options.settings.limits.unusable_share * self.total:
            raise TruestarError(
                f"{self.sheet.name}: {len(rows):,} of {self.total:,} rows are unusable, the first on {first}"
                f" (read as {describe(self.sheet, self.layout)}; limits.unusable_share allows more)"
            )
        texts = pl.Series([text[:_ROW_SHOWN] for text in self.sheet.texts(rows["line"].to_list())], dtype=pl.String)
        return rows.with_columns(file=pl.lit(self.sheet.name), text=texts).select(REJECTED.names())
