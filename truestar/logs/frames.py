"""Tables that already have columns: data frames and Parquet."""

import contextlib
import functools
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from truestar.errors import TruestarError
from truestar.logs.sheet import SAMPLE_RUN, Sheet, as_header, sampled_rows

_LEAST_ROW_BYTES = 16  # in memory, to judge what a Parquet file unpacks to


class FrameSheet(Sheet):
    unit = "row"
    all_text = False

    def __init__(self, name: str, frame: pl.LazyFrame, lines: pl.Series | None = None) -> None:
        """`lines` number the rows, if they do not simply count from 1."""
        self.name, self._lines = name, lines
        while nested := [name for name, kind in frame.collect_schema().items() if isinstance(kind, pl.Struct)]:
            frame = frame.unnest(nested, separator=".")
        self._frame, self._schema = frame, frame.collect_schema()
        self.header, self.width = as_header(self._schema.names()), len(self._schema)

    def load(self, columns: Mapping[str, int]) -> pl.DataFrame:
        chosen = (self._cells(position).alias(field) for field, position in columns.items())
        line = pl.int_range(1, pl.len() + 1, dtype=pl.UInt32) if self._lines is None else pl.lit(self._lines)
        with _damage_reported(self.name):
            return self._frame.select(*chosen, line=line).collect()

    def sample(self, position: int) -> pl.Series:
        # Slices spare a Parquet file from being unpacked whole.
        column, rows = self._frame.select(self._cells(position)), self._sampled_rows
        runs = [column.slice(start, SAMPLE_RUN) for start in rows[::SAMPLE_RUN].tolist()]
        try:
            with _damage_reported(self.name):
                return pl.concat(runs or [column]).collect().to_series()
        except TruestarError:  # It matters only if the column is chosen, and is reported then.
            return pl.Series([None] * len(rows), dtype=pl.String)

    @functools.cached_property
    def _sampled_rows(self) -> np.ndarray:
        with _damage_reported(self.name):
            return sampled_rows(self._frame.select(pl.len()).collect().item())

    def texts(self, lines: Sequence[int]) -> list[str]:
        positions = np.array(lines) - 1 if self._lines is None else np.searchsorted(self._lines.to_numpy(), lines)
        rows = self._frame.select(pl.all().gather(positions))
        simple = (pl.nth(p).cast(pl.String) for p, kind in enumerate(self._schema.dtypes()) if _is_simple(kind))
        with _damage_reported(self.name):
            return [",".join(cell or "" for cell in row) for row in rows.select(simple).collect().iter_rows()]

    def _cells(self, position: int) -> pl.Expr:
        kind, cells = self._schema.dtypes()[position], pl.nth(position)
        if isinstance(kind, pl.List):
            return cells.cast(pl.List(pl.String)).list.join("|")
        return cells if kind.is_numeric() or isinstance(kind, pl.Boolean | pl.Date | pl.Datetime) else cells.cast(str)


def _is_simple(kind: pl.DataType) -> bool:
    return not kind.is_nested() and not isinstance(kind, pl.Binary | pl.Object | pl.Duration)


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0][:200]


@contextlib.contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise TruestarError(f"{name} is damaged, or has columns of an unusable type: {first_line(error)}") from None


def parquet_sheet(name: str, data: bytes, allowed_bytes: int) -> FrameSheet:
    with _damage_reported(name):
        frame = pl.scan_parquet(io.BytesIO(data))
        if (rows := frame.select(pl.len()).collect().item()) * _LEAST_ROW_BYTES > allowed_bytes:
            raise TruestarError(f"{name} unpacks to {rows:,} rows, too many for its size (limits.expansion)")
        return FrameSheet(name, frame)


def memory_sheet(name: str, source: Any) -> FrameSheet:
    """From a Polars, pandas or Arrow frame, a dict of arrays, an array or a list of rows."""
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return FrameSheet(name, source.lazy())
    source = _by_columns(source)
    try:
        if hasattr(source, "items"):  # a dict or a pandas frame, which Polars would need pyarrow to convert
            frame = pl.DataFrame([_series(str(key), values) for key, values in source.items()])
        elif hasattr(source, "__arrow_c_stream__"):
            frame = pl.DataFrame(source)
        else:
            raise TypeError(f"expected a path, a data frame or a dict of arrays, not {type(source).__name__}")
    except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
        raise TruestarError(f"cannot read the {name}: {first_line(error)}") from None
    return FrameSheet(name, frame.lazy())


def _by_columns(source: Any) -> Any:
    """Rows as a dict of columns, and a pandas frame with its index as columns; anything else as it is."""
    if hasattr(source, "reset_index"):
        index = source.index
        only_counts = index.names == [None] and index.dtype.kind in "iu"
        repeated = [name for name in index.names if name in getattr(source, "columns", ())]
        return source if only_counts or repeated else source.reset_index()
    if isinstance(source, np.ndarray) and source.dtype.names:
        return {name: source[name] for name in source.dtype.names}
    if isinstance(source, np.ndarray) and source.ndim == 2:
        return dict(enumerate(source.T))
    if isinstance(source, list | tuple) and all(isinstance(row, Mapping | list | tuple) for row in source):
        rows = [row if isinstance(row, Mapping) else dict(enumerate(row)) for row in source]
        return {name: [row.get(name) for row in rows] for name in dict.fromkeys(name for row in rows for name in row)}
    return source


def _series(name: str, values: Any) -> pl.Series:
    if isinstance(values, pl.Series):
        return values.alias(name)
    if hasattr(values, "isna"):  # pandas
        plain = isinstance(values.dtype, np.dtype) and values.dtype.kind != "O"
        values = values.to_numpy() if plain else values.astype(object).where(values.notna(), None).tolist()
    if isinstance(values, np.ndarray) and values.dtype.kind != "O":
        return pl.Series(name, values.astype("datetime64[us]") if values.dtype.kind == "M" else values)
    if isinstance(values, str):
        raise TypeError(f"{name} must be a column of values, not one text")
    values = list(values)
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {float} or kinds <= {str} or kinds <= {bool}:
        return pl.Series(name, values)
    return pl.Series(name, [_text(value) for value in values], pl.String)


def _text(value: object) -> str | None:
    if value is None or value != value:  # NaN marks a gap
        return None
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
