"""What a sample of a column's cells shows about it."""

import functools

import polars as pl

from truestar.logs.cells import numbers, thumbs
from truestar.logs.dates import count_dates, looks_like_date
from truestar.logs.sheet import Options, Sheet
from truestar.logs.times import time_numbers
from truestar.logs.words import meanings

_MOST = 0.75  # of a column's cells decide what it is; the rest may be unusable rows
_NEARLY_ALL = 0.9
_TOP_RATING = 100
_TOP_STARS = 10
_EPOCH_FROM = 1e8  # 1973: smaller numbers are more likely ids
_RECENT = (8e8, 2.2e9)  # epoch seconds from 1995 to 2039
_GLANCE = 60  # cells, to tell whether a column holds times
_LONGEST_PHRASE = 120  # characters around a date; a longer text is prose
_NOT_A_DATE = r"://|^[\[{]|^-?[0-9]+\.?[0-9]*$"  # links, JSON and plain numbers
_VERSION = r"^[0-9]+\.[0-9]+\.[0-9]{1,3}$"

NO_VALUE = r"(?i)^(?:null|none|nan|nat|na|#?n/a|\\n|-|\[\]|\{\})$"


def mostly(holds: pl.Series) -> bool:
    return len(holds) > 0 and holds.sum() >= min(_MOST * len(holds), max(len(holds) - 1, 1))


class Column:
    """A sample of one column, and what it looks like."""

    def __init__(self, cells: pl.Series) -> None:
        self.cells = cells.cast(pl.String).str.strip_chars().replace("", None)
        self.filled = self.cells.drop_nulls()

    @functools.cached_property
    def numbers(self) -> pl.Series:
        return numbers(self.filled)

    def within(self, low: float, high: float) -> bool:
        return mostly(self.numbers.is_between(low, high))

    def is_rating(self, options: Options) -> bool:
        scale = options.settings.scale
        in_range = self.within(-_TOP_RATING, _TOP_RATING) or (scale is not None and self.within(scale.low, scale.high))
        return in_range or self.is_thumbs()

    def is_thumbs(self) -> bool:
        return mostly(thumbs(self.filled).is_not_null())

    def is_stars(self) -> bool:
        return self.within(0, _TOP_STARS) and (self.numbers > _TOP_STARS).sum() <= len(self.filled) // 100

    def is_date(self) -> bool:
        return mostly(looks_like_date(self.filled))

    def is_time(self) -> bool:
        return self.is_date() or mostly(time_numbers(self.filled) >= _EPOCH_FROM)

    def is_unique(self) -> bool:
        return self.filled.n_unique() == len(self.filled)

    def pairs_with(self, other: "Column") -> int:
        return pl.DataFrame({"a": self.cells, "b": other.cells}).n_unique()

    def follows_from(self, other: "Column") -> bool:
        """Whether it is a property of `other`, as a genre is of a film."""
        return self.pairs_with(other) <= 1.05 * other.cells.n_unique() < len(self.cells)


class NamedColumn(Column):
    """A column under a header. Its cells are fetched only if they are asked for; those such as NULL count as empty."""

    def __init__(self, sheet: Sheet, position: int) -> None:
        self._sheet, self.position = sheet, position
        self.name = sheet.header[position].strip() if sheet.header else ""

    @property
    def words(self) -> tuple[str, ...]:
        return meanings(self.name)

    def says(self, *words: str) -> bool:
        return not set(words).isdisjoint(self.words)

    @functools.cached_property
    def cells(self) -> pl.Series:  # type: ignore[override]
        cells = Column(self._sheet.sample(self.position)).cells
        return cells.set(cells.str.contains(NO_VALUE).fill_null(False), None)

    @functools.cached_property
    def filled(self) -> pl.Series:  # type: ignore[override]
        return self.cells.drop_nulls()

    @functools.cached_property
    def glance(self) -> pl.Series:
        return self.filled.gather_every(len(self.filled) // _GLANCE + 1)

    def is_empty(self) -> bool:
        return self.filled.is_empty()

    def matches(self, pattern: str) -> bool:
        return mostly(self.filled.str.contains(pattern))

    def repeats(self) -> bool:
        return 2 * self.filled.n_unique() <= len(self.filled)

    @functools.cached_property
    def holds_dates(self) -> bool:
        """Whether half of the cells or more are dates, or short phrases with one in them."""
        texts = self.glance.filter(self.glance.str.len_chars() <= _LONGEST_PHRASE)
        unlike = _NOT_A_DATE if self.says("time") else f"{_NOT_A_DATE}|{_VERSION}"
        texts = texts.filter(texts.str.contains("[0-9]{2}") & ~texts.str.contains(unlike))
        return len(self.glance) <= 2 * len(texts) > 0 and 2 * count_dates(texts) >= len(self.glance)

    def holds_epochs(self) -> bool:
        """Whether most cells count the seconds, or thousandths and finer parts of them, to a recent time."""
        counts = self.glance.cast(pl.Float64, strict=False)
        return any(mostly((counts / 1000**power).is_between(*_RECENT)) for power in range(4))

    def constant_rows(self, item: "NamedColumn | None") -> int:
        """The rows that repeat the value of another row of their item; 0 unless nearly every item has one value."""
        rows = self.cells.to_frame("value").with_columns(item=pl.lit("") if item is None else item.cells)
        return _constant_rows(rows)

    def is_constant_throughout(self, item: "NamedColumn") -> bool:
        """The same for the whole file, since a run of rows from a sorted one may be alike by chance."""
        return _constant_rows(self._sheet.load({"value": self.position, "item": item.position})) > 0


def _constant_rows(rows: pl.DataFrame) -> int:
    items = rows.select("item", "value").drop_nulls().group_by("item").agg(pl.len(), pl.n_unique("value"))
    items = items.filter(pl.col("len") > 1)
    constant = items.filter(value=1)
    return int(constant["len"].sum()) - len(constant) if len(constant) >= _NEARLY_ALL * len(items) else 0
