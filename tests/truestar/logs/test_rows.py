"""Unusable rows, scales and ids."""

import json
import math

import pytest

from truestar.errors import TruestarError

GOOD = "".join(f"u{n},x,{n % 5 + 1},fine\n" for n in range(10))
HEADER = "user,item,rating,text\n"


def rated(values):
    return "user,item,rating\n" + "".join(f"{user},x,{value}\n" for user, value in enumerate(values))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,x,,", "no rating"),
        ("a,x", "no rating"),
        (",x,4,", "no user"),
        ('a,"",4,', "no item"),
        ("a,x,NaN,", "rating 'NaN' is not a number"),
        ("a,x,-inf,", "rating '-inf' is not a number"),
        ("a,x,yes,", "rating 'yes' is not a number"),
        ("a,x,6,", "rating 6 is outside the scale 1:5, which was inferred (--scale sets it)"),
        ("a,x,4,5,fine", "5 fields where 4 were expected"),
        ('a,"x,4,fine', "a quote is not closed"),
        ("1.23457E+15,x,4,", "user has lost its digits in a spreadsheet"),
        ("a" * 1025 + ",x,4,", "user is longer than 1024 bytes (limits.id_bytes)"),
        ("a,x,4," + "b" * 2**19, "row is longer than 524,288 bytes (limits.record_bytes)"),
    ],
    ids=lambda value: value[:20],
)
@pytest.mark.parametrize("before", ["", '\nb,x,4,"two\nlines, ""quoted"""\n\n'])
def test_an_unusable_row_is_set_aside_with_its_line(read, before, row, cause):
    found = read(HEADER + before + row + "\n" + GOOD)
    assert found.rejected == [(2 + before.count("\n"), cause, row[:2000])]
    assert len(found.ratings) == 10 + bool(before)


@pytest.mark.parametrize("text", ['a 5" screen', '"Great" said I', '"Great she said'])
def test_stray_quotes_in_prose_swallow_nothing(read, text):
    found = read(HEADER + f"a,x,4,{text}\n" + GOOD + f"b,x,4,{text}\n")
    assert (len(found.ratings), found.rejected) == (12, [])


@pytest.mark.parametrize(("separator", "later"), [(",", '"Fine"'), ("\t", 'a screen of 5"')])
def test_a_later_quote_does_not_close_a_stray_one(read, separator, later):
    content = HEADER + 'a,x,4,"So good\n' + GOOD + f"b,x,4,{later}"
    assert len(read(content.replace(",", separator)).ratings) == 12


def test_a_malformed_row_deep_in_a_large_file(read):
    rows = [f"user-{n},item-{n % 50},4,{1700000000 + n}" for n in range(80_000)]
    rows[70_000] += ",extra"
    rows[79_000] = "a,b,,1"
    found = read("Title\nuser,item,rating,time\n" + "\n".join(rows))
    assert [(line, text) for line, _, text in found.rejected] == [(70_003, rows[70_000]), (79_003, "a,b,,1")]
    assert len(found.ratings) == 79_998


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ('{"user": "a", "item": "x"', "not valid JSON"),
        ("17", "not a JSON object"),
        ('{"user": 1.5, "item": "x", "rating": 4}', "user is neither text nor a whole number"),
        ('{"user": true, "item": "x", "rating": 4}', "user is neither text nor a whole number"),
        ('{"user": {"a": 1}, "item": "x", "rating": 4}', "user is neither text nor a whole number"),
        ('{"user": "", "item": "x", "rating": 4}', "no user"),
        ('{"user": "a", "item": "x", "rating": NaN}', "rating 'nan' is not a number"),
        ('{"user": "a", "item": "x", "rating": true}', "rating 'true' is not a number"),
        ('{"user": "a", "item": "x", "rating": 4, "deep": ' + "[" * 200 + "]" * 200 + "}", "record is nested"),
        ("[1, 2, 3]", "no user"),
    ],
    ids=lambda value: value[:30],
)
@pytest.mark.parametrize("line", [1, 3])
def test_an_unusable_json_line(read, record, cause, line):
    records = ['{"user": 7, "item": "x", "rating": 4}'] * 3
    records.insert(line - 1, record)
    found = read("\n".join(records))
    assert [(at, why[: len(cause)], text) for at, why, text in found.rejected] == [(line, cause, record)]
    assert found.ratings == [("7", "x", 4, 0)] * 3


def test_strict_fails_on_the_first_row(read):
    with pytest.raises(TruestarError, match="line 3: rating 99 is outside"):
        read(rated([4, 99, "", 5, 3]), strict=True)


def test_a_mostly_unusable_file_fails(read):
    with pytest.raises(TruestarError, match="2 of 3 rows are unusable, the first on line 3"):
        read(rated([4, 8, 9]), settings={"scale": "1:5"})
    assert len(read(rated([4, 8, 9]), settings={"scale": "1:5", "limits.unusable_share": 1}).ratings) == 1


STARS = [1, 2, 3, 4, 5] * 50


@pytest.mark.parametrize(
    ("values", "scale", "strays"),
    [
        ([4], "1:5", 0),
        ([1, 1, 1, 5], "1:5", 0),
        ([3, 4] * 200, "1:5", 0),
        *(([*stars, stray], "1:5", 1) for stars in ([4, 5], STARS) for stray in (0, -1, 6, 10, 55, 1e300)),
        (STARS + [99] * 10 + [0], "1:5", 11),
        ([*STARS, 0.5, 3.5], "0.5:5", 0),
        (STARS + [0] * 9, "0:5", 0),
        ([0, 1, 1, 1], "0:1", 0),
        ([0, 1] * 50 + [5], "0:1", 1),
        ([-1, 1, 1], "-1:1", 0),
        ([2, 7, 9], "1:10", 0),
        ([*range(1, 11)] * 30 + [100], "1:10", 1),
        ([*range(1, 8)] * 50, "1:7", 0),
        ([n / 2 for n in range(1, 9)] * 50 + [5], "0.5:4", 1),
        ([-9.5, -3, 0.2, 8], "-10:10", 0),
        ([20, 60, 80, 95], "0:100", 0),
        ([*range(100, 1001, 100), 10**6], "100:1000", 1),
    ],
)
def test_inferred_scales(read, values, scale, strays):
    found = read(rated(values))
    assert (str(found.log.scale), len(found.rejected)) == (scale, strays)


@pytest.mark.parametrize("thumbs", [("up", "down"), ("TRUE", "FALSE"), ("Like", "dislike"), ("👍", "👎")])
def test_thumbs_are_the_ends_of_the_scale(read, thumbs):
    assert [value for *_, value, _ in read(rated(thumbs)).ratings] == [1, 0]
    assert [value for *_, value, _ in read(rated(thumbs), settings={"scale": "1:5"}).ratings] == [5, 1]


def test_a_fraction_must_agree_with_the_others(read):
    found = read(rated(["4/5", "3 out of 5", "4/10"]))
    assert [value for *_, value, _ in found.ratings] == [4, 3] and len(found.rejected) == 1


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        (["3/10", "5/10"], "1:10"),
        (["0/10", "0/10", "5/10"], "0:10"),
        (["3 out of 4", "2 out of 4"], "1:4"),
        (["8/100", "9/100"], "0:100"),
        (['"4,0 von 5 Sternen"', "Rated 2 out of 5 stars", "3 sur 5 étoiles"], "1:5"),
    ],
)
def test_cells_that_name_the_top_of_the_scale(read, values, scale):
    found = read(rated(values))
    assert (str(found.log.scale), found.rejected) == (scale, [])


def test_retractions(read):
    found = read("user,item,rating,deleted\na,x,4,\na,x,,true\nb,x,9,1\nc,x,3,no\nd,x,3,maybe\n")
    assert [math.isnan(value) for *_, value, _ in found.ratings] == [False, True, True, False]
    assert found.rejected == [(6, "deleted 'maybe' is neither true nor false", "d,x,3,maybe")]


def test_a_retraction_far_down_a_json_file(read):
    found = read('{"user": 1, "item": 2, "rating": 4}\n' * 1500 + '{"user": 1, "item": 2, "deleted": true}')
    assert math.isnan(found.ratings[-1][2])


@pytest.mark.parametrize(
    "ids", [["7", "07"], ["7", "+7"], ["0", "-0"], ["7", "7.0"], ["NA", "null", "NaN"], ["a", "A"]]
)
def test_ids_that_look_alike_stay_apart(read, ids):
    assert read("user,item,rating\n" + "".join(f"{user},x,4\n" for user in ids)).log.users.to_list() == ids


def test_a_column_of_whole_floats_is_integers(read):
    assert read("userId,item,rating\n1.0,x,4\n20.0,x,4\n").log.users.to_list() == ["1", "20"]


def test_a_status_retracts_as_on_a_topic(read):
    states = [("a", 4, "live"), ("b", 5, "live"), ("b", None, "Hidden"), ("c", 1, "spam"), ("d", 2, None)]
    records = [{"user": user, "item": "x", "rating": stars, "state": state} for user, stars, state in states]
    nested = "\n".join(json.dumps(record | {"state": [record["state"]], "deleted": False}) for record in records)
    for source, path in ((records, "state"), (nested, "state.0")):
        found = read(source, settings={"fields.status": path})
        assert ([user for user, _, stars, _ in found.ratings if math.isnan(stars)], found.rejected) == (["b", "c"], [])
    assert "no column 'sate'" in read(records, settings={"fields.status": "sate"}).notes


def test_a_dump_of_change_events_is_not_read_without_its_deletes(read):
    with pytest.raises(TruestarError, match="only a worker reads"):
        read('{"op": "c", "after": {"user": 1, "item": 2, "rating": 3}}', settings={"debezium": True})
