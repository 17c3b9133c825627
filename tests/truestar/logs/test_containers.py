import bz2
import gzip
import io
import json
import lzma
import zipfile
from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from truestar.errors import TruestarError
from truestar.logs import log_from, read_log
from truestar.logs.unpacking import zstd
from truestar.settings import Settings

NAMES = ["user", "item", "rating", "time"]
ROWS = [("007", "café", 4.5, 1700000000), ("12345678901234567890", "7", 1, 1700000060), ("7", "café", 5, 1700000120)]
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
FRAME = pl.DataFrame(RECORDS)


def table(separator, rows=(NAMES, *ROWS), end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def zipped(**members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return archive.getvalue()


def parquet(frame):
    frame.write_parquet(file := io.BytesIO())
    return file.getvalue()


def workbook(**sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "dd/mm/yy hh:mm"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


CSV = table(",")
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)
FORMS = {
    **{f"separator {s!r}": table(s) for s in (",", "\t", ";", "|", "::", " ", "   ", ", ", " | ")},
    **{f"separator {s!r}, no header": table(s, ROWS) for s in (",", "\t", ";", "|", "::", " ")},
    **{f"line end {end!r}": table(",", end=end) for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n\n", "\n,,,\n")},
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "no last line end": CSV.rstrip(),
    "declared separator": "sep=~\n" + table("~"),
    "decimal comma": table(";").replace("4.5", "4,5"),
    "decimal comma, no header": table(";", ROWS).replace("4.5", "4,5"),
    "quoted decimal comma": CSV.replace("4.5", '"4,5"'),
    "all quoted": table(",", [[f'"{cell}"' for cell in row] for row in (NAMES, *ROWS)]),
    "quoted and padded": table(" , ", [[f'"{cell}"' for cell in row] for row in (NAMES, *ROWS)]),
    "wrapped id": CSV.replace("007", '="007"'),
    "titles": "Ratings by user and item\nExported,2024-01-01,,\n\n" + CSV,
    "title, no header": "Ratings\n\n" + table(",", ROWS),
    "commented header": "# " + CSV,
    "loud header": table(",", [[" USER ID ", "Item_Id", "Rating (1-5)", "Time UTC"], *ROWS]),
    "lines": LINES,
    "lines in UTF-16": LINES.encode("utf-16"),
    "lines of arrays": "\n".join(map(json.dumps, ROWS)),
    "indented objects": "\n".join(json.dumps(record, indent=1) for record in RECORDS),
    "array": json.dumps(RECORDS),
    "indented array": json.dumps(RECORDS, indent=1),
    "array, a record a line": "[" + ",\n".join(map(json.dumps, RECORDS)) + "]",
    "array in a response": json.dumps({"count": 3, "data": {"reviews": RECORDS}}, indent=1),
    "JSON by columns": json.dumps(FRAME.to_dict(as_series=False)),
    "JSON by columns and index": json.dumps({column.name: dict(enumerate(column)) for column in FRAME}),
    "JSON split": json.dumps({"columns": NAMES, "data": ROWS}),
    "parquet": parquet(FRAME),
    "xlsx": workbook(About=[["Ratings, by user"]], Data=[["Title"], [], NAMES, *ROWS]),
    "xlsx, no header": workbook(Data=ROWS),
    "gzip": gzip.compress(CSV.encode()),
    "gzip of lines": gzip.compress(LINES.encode()),
    "zstd": zstd.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped(**{"export/a.csv": CSV, "__MACOSX/export/._a.csv": "", "README.txt": "Hello"}),
    "zip of several": zipped(**{"films.csv": "a,b", "ratings.csv": CSV}),
    "frame": FRAME,
    "lazy frame": FRAME.lazy().with_columns(pl.col("item").cast(pl.Categorical), pl.from_epoch("time")),
    "arrays": {column.name: np.array(column.to_list()) for column in FRAME},
    "lists": {**FRAME.to_dict(as_series=False), "item": ["café", 7, "café"]},
    "records": RECORDS,
    "tuples": ROWS,
    "matrix": np.array(ROWS),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_ratings(read, form):
    found = read(FORMS[form])
    assert (found.ratings, found.rejected) == (ROWS, [])


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CSV.encode()))))
    assert read_log("-", Settings()).log.ratings.value.tolist() == [4.5, 1, 5]
    with pytest.raises(TruestarError, match="only once"):
        read_log("-", Settings(), votes="-")


def test_typed_columns():
    frame = {
        "user": np.array([1.0, 2.5, 3.0]),
        "item": np.array([2**63 + 1] * 3, np.uint64),
        "rating": np.array([4.1, 3, 2], np.float32),
        "time": np.array(["2024-01-01"] * 3, "datetime64[s]"),
    }
    reading = log_from(frame, Settings())
    assert (reading.log.users.to_list(), reading.log.items.to_list()) == (["1", "3"], [str(2**63 + 1)])
    assert (reading.log.ratings.value[0], reading.log.ratings.time[0]) == (4.1, 1704067200)
    assert reading.rejected["cause"].to_list() == ["user '2.5' is neither text nor a whole number"]


def test_nested_parquet_with_a_time_zone(read):
    moment = pl.Series([datetime(2024, 1, 1, tzinfo=UTC)]).dt.convert_time_zone("Asia/Tokyo")
    frame = pl.DataFrame({"user": [{"id": 1, "name": "A"}], "sku": ["x"], "stars": [4], "created_at": moment})
    assert read(parquet(frame)).ratings == [("1", "x", 4, 1704067200)]


def test_workbook_dates_and_row_numbers(read):
    rows = {2: NAMES, 3: [1, 2, 3, datetime(2024, 1, 2, 3, 4)], 6: [1, 3, "good", 5], 7: [1, 4, 3, "2024-01-03"]}
    found = read(workbook(Data=rows))
    assert found.ratings == [("1", "2", 3, 1704164640), ("1", "4", 3, 1704240000)]
    assert found.rejected == [(7, "rating 'good' is not a number", "1,3,good,5")]


def test_one_workbook_for_ratings_and_votes(read):
    votes = [["voter", "author", "item", "helpful"], ["b", "007", "café", True]]
    book = workbook(First=votes, Second=[NAMES, *ROWS])
    assert read(book, votes=book).votes == [("b", "007", "café", 5, 1700000000)]


def test_two_likely_worksheets_need_a_choice(read):
    book = workbook(May=[NAMES, ROWS[0]], June=[NAMES, ROWS[1]])
    with pytest.raises(TruestarError, match="--sheet May"):
        read(book)
    assert read(book, sheet="June").ratings == [ROWS[1]]


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Мария"), ("shift_jis", "田中太郎"), ("gb18030", "王小明")])
def test_ids_in_another_code_page_are_not_guessed(read, encoding, name):
    content = f"user,item,rating\n{name},mug,4\n".encode(encoding)
    with pytest.raises(TruestarError, match=r"line 2 .* --encoding"):
        read(content)
    assert read(content, encoding=encoding).ratings[0][0] == name


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        ("user,item,rating\n", "holds no ratings"),
        ("[]", "is empty"),
        (bytes(range(256)), "is not text"),
        (FORMS["gzip"][:-12], "cut short"),
        (FORMS["zstd"][:-12], "cut short"),
        (FORMS["parquet"][:-12], "is damaged"),
        (parquet(pl.select(user=pl.repeat(1, 5_000_000, dtype=pl.Int8))), "too many for its size"),
        (FORMS["array"][:-12], "not valid JSON"),
        (zipped(a="1", b="2"), r"holds 2 files \(a, b\)"),
        (gzip.compress(gzip.compress(gzip.compress(FORMS["gzip"]))), "more than 3 times"),
        ("[" * 100_000, "nested too deep"),
        (table(",", [range(5000)]), "limits.columns"),
        (workbook(Data={0: NAMES, 1_000_000: ["x"] * 100}), "spans more than"),
        ("user,item,rating\n" + 'a","b\n' * 5000, "quotes that never close"),
        ({"user": [1, 2], "item": [1], "rating": [1, 2]}, "cannot read the ratings"),
        (42, "expected a path"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_source_that_cannot_be_read_says_why(read, content, message):
    with pytest.raises(TruestarError, match=message):
        read(content)


def test_one_cut_character_does_not_make_a_code_page(read):
    assert read("user,item,rating,text\nМарианна,mug,4,да".encode()[:-1]).ratings[0][0] == "Марианна"  # noqa: RUF001


def test_a_missing_file_and_a_folder(tmp_path):
    for path, message in ((tmp_path / "absent", "No such file"), (tmp_path, "is a folder")):
        with pytest.raises(TruestarError, match=message):
            read_log(path, Settings())


@pytest.mark.parametrize("pack", [gzip.compress, zstd.compress, lambda data: zipped(a=data)])
def test_unpacking_stops_at_the_limit(read, pack):
    with pytest.raises(TruestarError, match="unpacks to more than 1,000 bytes"):
        read(pack(b"\n" * 10**6), settings={"limits.unpacked_bytes": 1000})


def test_a_small_file_cannot_unpack_to_a_huge_one(read):
    with pytest.raises(TruestarError, match=r"limits\.expansion"):
        read(zstd.compress(bytes(2**20)) * 1000)
