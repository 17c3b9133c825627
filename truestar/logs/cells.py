"""Ids, numbers and yes-or-no from cells, however they are spelled. What cannot be read becomes null."""

import polars as pl

_YES = "true t yes y up thumbsup like liked helpful useful positive recommended + 👍 wahr vrai verdadero ja oui"
_NO = """false f no n down thumbsdown dislike disliked unhelpful nothelpful notuseful negative notrecommended 👎
    falsch faux falso nein non"""
_THUMBS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_NUMBER_WORDS = {"one": "1", "two": "2", "three": "3", "four": "4", "five": "5"}
_OUT_OF = "/|out of|of|von|sur|de|su|van|av|z|из"
_UNIT = "stars?|points?|bubbles?|sterne?n?|étoiles?|estrell?as?|stell[ae]|ster(?:ren)?|星|★|⭐"
_WITH_UNIT = rf"^(?:rated\s+)?(\S+?)\s*(?:(?:{_OUT_OF})\s*([0-9]+)(?:[.,]0)?)?\s*(?:{_UNIT})?$"
_SAMPLE = 1000
_LARGEST_EXACT = 2**53  # a larger float may have lost digits

ROUNDED = r"^[0-9](?:[.,][0-9]+)?E\+[0-9]{2}$"
"""What a spreadsheet makes of a long number."""


def trimmed(cells: pl.Series) -> pl.Series:
    """Text without padding or a spreadsheet's `="007"` wrapping; an empty cell is null."""
    cells = cells.str.strip_chars()
    if cells.str.starts_with('="').any():
        cells = cells.str.replace(r'^="([^"]*)"$', "$1")
    return cells.replace("", None) if (cells == "").any() else cells


def ids(cells: pl.Series) -> pl.Series:
    """Texts. A whole float is its integer, since a data frame turns integers with gaps into floats."""
    if cells.dtype.is_float():
        whole = (cells == cells.floor()) & (cells.abs() <= _LARGEST_EXACT)
        cells = cells.cast(pl.Int64, strict=False).set(~whole.fill_null(False), None)
    elif cells.dtype == pl.Boolean:
        cells = cells.clear(len(cells))
    return cells.cast(pl.String)


def are_whole_floats(texts: pl.Series) -> bool:
    """Whether every text is like `12.0`, as when such a data frame is saved."""
    pattern = r"^(?:0|[1-9][0-9]*)\.0$"
    return texts.count() > 0 and all(part.str.contains(pattern).all() for part in (texts.head(10), texts))


def numbers(cells: pl.Series) -> pl.Series:
    """Finite floats.

    >>> numbers(pl.Series(["4", "3,5", "4.0 out of 5 stars", "★★☆☆☆", "NaN", "good"])).to_list()
    [4.0, 3.5, 4.0, 2.0, None, None]
    """
    if cells.dtype == pl.Float32 or not cells.dtype.is_numeric():
        cells = cells.cast(pl.String)  # by way of text, 4.1 in single precision stays 4.1
    values = cells.cast(pl.Float64, strict=False)
    if values.null_count() > cells.null_count():
        odd = cells.filter(values.is_null()).drop_nulls().alias("text").value_counts()
        values = values.fill_null(cells.replace_strict(odd["text"], _spelled_numbers(odd), default=None))
    finite = values.is_finite()
    return values if finite.all() else values.set(~finite.fill_null(False), None)


def _spelled_numbers(odd: pl.DataFrame) -> pl.Series:
    """The value of each `text`, which occurs `count` times. 4/10 among fifths is on another scale, and has none."""
    text = pl.col("text").str.normalize("NFKC").str.to_lowercase().str.strip_prefix("'").str.replace("\u2212", "-")
    drawn = text.str.count_matches("[★⭐]").cast(pl.Float64)
    written = text.str.extract(_WITH_UNIT).replace(_NUMBER_WORDS).str.replace(",", ".").cast(pl.Float64, strict=False)
    top = pl.col("top")
    share = pl.col("count").sum().over(top)
    usual = top.is_null() | (share == share.filter(top.is_not_null()).max())
    value = pl.when(text.str.contains("^[★⭐☆\ufe0f]+$")).then(drawn).when(usual).then(written)
    return odd.with_columns(top=text.str.extract(_WITH_UNIT, 2)).select(value).to_series()


def stated_top(cells: pl.Series) -> float | None:
    """The top of the scale, if most cells name the same one.

    >>> stated_top(pl.Series(["3/10", "4 out of 10", "5"]))
    10.0
    """
    sample = cells.gather_every(len(cells) // _SAMPLE + 1).drop_nulls().cast(pl.String)
    if sample.cast(pl.Float64, strict=False).count() == len(sample):
        return None
    tops = sample.str.to_lowercase().str.extract(_WITH_UNIT, 2).cast(pl.Float64)
    top = tops.drop_nulls().median()
    return top if isinstance(top, float) and 2 * (tops == top).sum() > len(sample) else None


def thumbs(cells: pl.Series) -> pl.Series:
    """Booleans, from words such as `up`, `dislike` or `yes`."""
    if cells.dtype == pl.Boolean:
        return cells
    words = cells.cast(pl.String).str.to_lowercase().str.replace_all("[ _\\-\ufe0f\U0001f3fb-\U0001f3ff]", "")
    return words.replace_strict(_THUMBS, default=None, return_dtype=pl.Boolean)


def switches(cells: pl.Series) -> pl.Series:
    """Booleans, from words or from 1 and 0."""
    digits = numbers(cells).replace_strict({1.0: True, 0.0: False}, default=None, return_dtype=pl.Boolean)
    return thumbs(cells).fill_null(digits)
