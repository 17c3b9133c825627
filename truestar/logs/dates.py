"""Dates and times of day in their common spellings."""

import polars as pl

from truestar.errors import TruestarError

_MONTH_NAMES = (
    "jan january januar janv janvier ene enero gen gennaio janeiro januari",
    "feb february februar févr février febrero febbraio fev fevereiro februari",
    "mar march mär märz mrz mars marzo março mrt maart",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio maio mei",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august août ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember déc décembre dic diciembre dicembre dezembro",
)
_MONTHS = {name: str(number) for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
# Hours from UTC. Names that stand for several zones, such as CST, IST and BST, are left out.
_ZONES = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11}
_CENTURY_TURNS = 69  # two-digit years from here on are 19xx, as POSIX has it

_CLOCK = (
    r"(?:^|t|,?\s+(?:at\s+|-\s+)?)(?<hour>[0-9]{1,2}):(?<minute>[0-9]{2})"
    r"(?::(?<second>[0-9]{2})(?:[.,](?<fraction>[0-9]+))?)?\s*(?:(?<half>[ap])\.?m\.?)?"
    r"\s*(?<zone>[a-z]{1,4}\b)?\s*(?:(?<sign>[+-])(?<hours>[0-9]{1,2}):?(?<minutes>[0-9]{2})?\b)?"
    r"(?:\s*(?:utc|\(.*\)|\[.*\]))?"
)
_BASIC = r"^([0-9]{4})([0-9]{2})([0-9]{2})[t ]?([0-9]{2}):?([0-9]{2}):?([0-9]{2})"
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+"
_GAP = r"(?:\s+de\s+|\s+of\s+|[\s,./年月년월-]+)"
_DAY = rf"^(?<a>[0-9]{{1,4}}|\p{{Latin}}+){_GAP}(?<b>[0-9]{{1,2}}|\p{{Latin}}+){_GAP}(?<c>[0-9]{{1,4}})[.日일]?$"
_ISO = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?Z?)?$"

_MONTH = rf"(?:{'|'.join(_MONTHS)})\b\.?"
_NTH = r"[0-9]{1,2}(?:st|nd|rd|th|er|o)?"
_DAY_IN_PHRASE = (
    rf"(?:^|[^0-9a-z])((?:{_NTH}{_GAP}{_MONTH}{_GAP}[0-9]{{4}}|{_MONTH}{_GAP}{_NTH}{_GAP}[0-9]{{4}}"
    r"|[0-9]{4}[-/.年년] ?[0-9]{1,2}[-/.月월] ?[0-9]{1,2}[日일]?|[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}"
    r"|[0-9]{1,2}/[0-9]{1,2}/[0-9]{2})"
    r"(?:(?:t|,? (?:at )?)[0-9]{1,2}:[0-9:.]*[0-9](?: ?[ap]m\b)?"
    rf"(?: ?(?:{'|'.join(_ZONES)}|cst|ist|bst)\b)?(?: ?[+-][0-9]{{2}}:?[0-9]{{2}})?)?)(?:$|[^0-9])"
)
_MONTH_IN_PHRASE = rf"^(?:[^0-9]*[^0-9a-z])?({_MONTH}){_GAP}([0-9]{{4}})(?:$|[^0-9].*)"
_YEAR_AND_MONTH = r"^(?:[^0-9]* )?([12][0-9]{3})(?:[-/]|[年년] ?)([0-9]{1,2})[^0-9]*$"
_CLOCK_WORD = r",? (?:um|à|a las|alle|às|om) ([0-9]{1,2}:)"


def looks_like_date(texts: pl.Series) -> pl.Series:
    return _parts(texts)["c"].is_not_null()


def count_dates(texts: pl.Series) -> int:
    """How many texts are dates, or phrases with one in them."""
    return _parts_of_phrases(texts)["c"].count()


def parse_dates(texts: pl.Series, order: str | None) -> tuple[pl.Series, str | None]:
    """Epoch microseconds, or null; and the order of day and month, if any date needed one.

    A time with no zone is UTC. Raises if `order` is needed, is not given, and does not follow from the dates.
    """
    if (iso := _plain_iso(texts)) is not None:
        return iso, None
    parts = _parts_of_phrases(texts.drop_nulls().unique(maintain_order=True))
    numeric = parts.filter(_is_open())
    order = (order or _order_of(numeric)) if len(numeric) else None
    moments = parts.select(_midnight(order) + _since_midnight()).to_series()
    return texts.replace_strict(parts["text"], moments, default=None, return_dtype=pl.Int64), order


def _plain_iso(texts: pl.Series) -> pl.Series | None:
    """The quick way, for a column that is all ISO 8601 in UTC."""
    if not texts.str.contains(_ISO).all():
        return None
    full = (texts.str.strip_suffix("Z").str.replace(" ", "T", literal=True)).to_frame("text")
    text = pl.col("text")
    padded = pl.when(text.str.len_bytes() == len("2024-01-31")).then(text + "T00:00:00").otherwise(text)
    return full.select(padded.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f", time_unit="us", strict=False).dt.epoch())[:, 0]


def _parts_of_phrases(texts: pl.Series) -> pl.DataFrame:
    """As `_parts`, but a text that is no date stands for the first date in it. A month stands for its first day."""
    parts = _parts(texts)
    known = (_number(part).is_not_null() | pl.col(part).is_in(list(_MONTHS)) for part in "ab")
    is_phrase = ~pl.all_horizontal(known).fill_null(False) & pl.col("text").str.contains(r"[0-9]{4}|/[0-9]{2}")
    phrases = parts.filter(is_phrase)["text"]
    if phrases.is_empty():
        return parts
    text = pl.first().str.normalize("NFKC").str.to_lowercase().str.replace(_CLOCK_WORD, " $1")
    found = pl.coalesce(
        text.str.extract(_DAY_IN_PHRASE).str.replace(r"^([0-9]+)(?:er|o)\b", "$1"),
        pl.when(text.str.contains(_MONTH_IN_PHRASE)).then(text.str.replace(_MONTH_IN_PHRASE, "1 $1 $2")),
        pl.when(text.str.contains(_YEAR_AND_MONTH)).then(text.str.replace(_YEAR_AND_MONTH, "$1-$2-1")),
    )
    dates = _parts(phrases.to_frame().select(found).to_series())
    return pl.concat([parts.filter(~is_phrase), dates.with_columns(text=phrases)])


def _parts(texts: pl.Series) -> pl.DataFrame:
    """The date's three parts a, b and c, as written, and the parts of the clock."""
    text = pl.col("text").str.normalize("NFKC").str.to_lowercase().str.replace(_WEEKDAY, "")
    text = text.str.replace(_BASIC, "$1-$2-$3 $4:$5:$6").str.replace(r"^([0-9]{4})([0-9]{2})([0-9]{2})$", "$1-$2-$3")
    text = text.str.replace(r"([0-9])(?:st|nd|rd|th)\b", "$1").str.replace(r"\s([0-9]{1,2})\s*([ap]m)\b", " $1:00 $2")
    text = text.str.replace(r"^([0-9]{1,2})([a-z]{3})([0-9]{2})", "$1-$2-$3")
    # C and Twitter put the year after the clock.
    text = text.str.replace(r"^(\p{Latin}+\s+[0-9]+)\s+([0-9]+:.*)\s([0-9]{4})$", "$1 $3 $2")
    day = pl.col("tidy").str.replace(_CLOCK + "$", "").str.extract_groups(_DAY)
    clock = pl.col("tidy").str.extract_groups(_CLOCK + "$")
    frame = texts.to_frame("text").with_columns(tidy=text)
    return frame.select("text", day=day, clock=clock).unnest("day", "clock")


def _number(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64, strict=False)


def _is_open() -> pl.Expr:
    """Whether a date is all numbers and does not start with a full year."""
    return _number("a").is_not_null() & _number("b").is_not_null() & (pl.col("a").str.len_bytes() <= 2)


def _order_of(dates: pl.DataFrame) -> str:
    readable = {order: dates.filter(_midnight(order).is_not_null()) for order in ("dmy", "mdy")}
    only = {
        order: readable[order].join(readable[other], on="text", how="anti", maintain_order="left")["text"]
        for order, other in (("dmy", "mdy"), ("mdy", "dmy"))
    }
    if len(only["dmy"]) and len(only["mdy"]):
        raise TruestarError(
            f"{only['dmy'][0]!r} has the day first but {only['mdy'][0]!r} the month; add --dates dmy or --dates mdy"
        )
    doubtful = readable["dmy"].filter(_number("a") != _number("b"))["text"]
    if len(doubtful) and not len(only["dmy"]) and not len(only["mdy"]):
        raise TruestarError(
            f"the date {doubtful[0]!r} is ambiguous; add --dates dmy (day first) or --dates mdy (month first)"
        )
    return "mdy" if len(only["mdy"]) else "dmy"


def _midnight(order: str | None) -> pl.Expr:
    a, b, c = (pl.col(name) for name in "abc")
    year_first = (a.str.len_bytes() == 4) & _number("a").is_not_null() | (_is_open() & (order == "ymd"))
    month_first = _number("a").is_null() | (_is_open() & (order == "mdy"))
    year = pl.when(year_first).then(a).otherwise(c)
    month = pl.when(month_first).then(a).otherwise(b).replace(_MONTHS)
    day = pl.when(year_first).then(c).when(month_first).then(b).otherwise(a)
    century = pl.when(year.cast(pl.Int64, strict=False) >= _CENTURY_TURNS).then(pl.lit("19")).otherwise(pl.lit("20"))
    year = pl.when(year.str.len_bytes() == 2).then(century + year).when(year.str.len_bytes() == 4).then(year)
    return pl.concat_str(year, month, day, separator="-").str.to_date("%Y-%m-%d", strict=False).dt.epoch("us")


def _since_midnight() -> pl.Expr:
    hour, minute, second = (_number(name).fill_null(0) for name in ("hour", "minute", "second"))
    valid = (hour < 24) & (minute < 60) & (second <= 60)
    afternoon = (pl.col("half") == "p").cast(pl.Int64)
    hour = pl.when(afternoon.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * afternoon)
    offset = (_number("hours") * 60 + _number("minutes").fill_null(0)) * pl.when(sign="-").then(-1).otherwise(1)
    named = pl.col("zone").fill_null("utc").replace_strict(_ZONES, default=None, return_dtype=pl.Int64) * 60
    microseconds = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0)
    return pl.when(valid).then(((hour * 60 + minute - offset.fill_null(named)) * 60 + second) * 10**6 + microseconds)
