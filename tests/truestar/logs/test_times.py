from datetime import UTC, datetime

import pytest

from truestar.errors import TruestarError

MIDNIGHT = datetime(2024, 3, 25, tzinfo=UTC).timestamp()
MOMENT = MIDNIGHT + 14 * 3600 + 30 * 60

DAYS = """2024-03-25 | 2024/3/25 | 2024.03.25 | 20240325 | 25/03/2024 | 3/25/2024 | 25.03.2024 | 25.3.24 | 03-25-24
    | 25-Mar-2024 | 25-MAR-24 | 25Mar2024 | March 25, 2024 | Mar. 25th, 2024 | 25 March 2024 | Monday, March 25, 2024
    | 25. März 2024 | 25 de marzo de 2024 | 2024年3月25日 | 2024-Mar-25 | 03 25, 2024 | 45376"""
MOMENTS = """2024-03-25T14:30:00 | 2024-03-25 14:30:00Z | 2024-03-25T16:30:00+02:00 | 2024-03-25T09:00-0530
    | 2024-03-25 14:30:00.000+00 | 2024-03-25 14:30:00 UTC | 2024-03-25 15:30:00 +0100 | 20240325T143000Z
    | 20240325143000 | 3/25/2024 2:30 PM | 3/25/24, 2:30:00 p.m. | 25.03.2024 14:30 | March 25, 2024 at 10:30am EDT
    | Mon, 25 Mar 2024 14:30:00 GMT | Mon Mar 25 14:30:00 2024 | Mon Mar 25 14:30:00 +0000 2024
    | Mon Mar 25 2024 15:30:00 GMT+0100 (Central European Time) | 2024-03-25T15:30:00+01:00[Europe/Paris]
    | 1711377000 | 1711377000.0 | 1711377000,0 | 1,711,377,000 | 1711377000000 | 1711377000000000
    | 1711377000000000000 | 1.711377e9 | 45376.604166667"""


def log(*times, name="date"):
    return f"user,item,rating,{name}\n" + "".join(f'{user},x,4,"{time}"\n' for user, time in enumerate(times))


def times(found):
    return [time for *_, time in sorted(found.ratings)]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [(text.strip(), seconds) for texts, seconds in ((DAYS, MIDNIGHT), (MOMENTS, MOMENT)) for text in texts.split("|")],
)
def test_spellings(read, text, seconds):
    assert times(read(log(text))) == [seconds]


def test_spellings_may_be_mixed(read):
    found = read(log(1711377000, 1711377000250, "2024-03-25T14:30:00.5Z", "25 Mar 2024"))
    assert times(found) == [MOMENT, MOMENT + 0.25, MOMENT + 0.5, MIDNIGHT]


def test_ambiguous_day_and_month_is_not_guessed(read):
    content = log("01/01/2024", "03/04/2024")
    with pytest.raises(TruestarError, match=r"'03/04/2024' is ambiguous; add --dates dmy"):
        read(content)
    assert times(read(content, dates="dmy"))[1] == datetime(2024, 4, 3, tzinfo=UTC).timestamp()
    assert times(read(content, dates="mdy"))[1] == datetime(2024, 3, 4, tzinfo=UTC).timestamp()
    assert times(read(log("24/03/25"), dates="ymd")) == [MIDNIGHT]


def test_one_telling_date_settles_the_column(read):
    found = read(log("03/04/2024", "03/25/2024"))
    assert times(found) == [MIDNIGHT - 21 * 86400, MIDNIGHT] and "month first" in found.notes


def test_contradicting_dates(read):
    with pytest.raises(TruestarError, match="'25/03/2024' has the day first but '03/25/2024' the month"):
        read(log("25/03/2024", "03/25/2024"))


@pytest.mark.parametrize("good", ["2024-03-25", int(MIDNIGHT)])
@pytest.mark.parametrize(
    "bad", ["soon", "2024-02-30", "2024-03-25 25:00", "2024-03-25 10:00 CST", "NaN", "inf", "1e18", "-1e300", "1.7E+12"]
)
def test_an_unreadable_time_costs_only_its_row(read, good, bad):
    found = read(log(bad, good))
    assert times(found) == [MIDNIGHT] and [line for line, *_ in found.rejected] == [2]


def test_a_far_future_time_is_kept(read):
    assert times(read(log(MOMENT, "9999-01-01", 4102444800))) == [MOMENT, 253370764800, 4102444800]


@pytest.mark.parametrize("none", ["", "NULL", "0000-00-00 00:00:00", "3 weeks ago", "vor 2 Tagen", "Yesterday"])
def test_an_undated_row_borrows_no_time(read, none):
    found = read(log(MOMENT, none, MIDNIGHT))
    assert (times(found), found.rejected) == ([MOMENT, 0, MIDNIGHT], []) and "rows with no time (1)" in found.notes


def test_an_undated_edit_or_retraction_still_replaces_its_rating(read):
    found = read(f"user,item,rating,time,deleted\na,x,4,{MOMENT},\nb,x,4,{MOMENT},\na,x,2,,\nb,x,,,true\nc,x,5,,\n")
    standing = found.log.settled().ratings
    assert (standing.value.tolist(), standing.time.tolist()) == ([5, 2], [0, MOMENT])


@pytest.mark.parametrize("cells", [["soon", "spring"], ["1.7E+12"] * 3, ["spring"] * 10 + [MOMENT] * 30])
def test_an_unreadable_column_does_not_cost_the_ratings(read, cells):
    found = read(log(*cells))
    assert sorted(times(found)) == [cell if cell == MOMENT else 0 for cell in cells] and not found.rejected
    assert f"times such as '{cells[0]}'" in found.notes and "no times" not in found.notes


PHRASES = {
    "Reviewed in the United States on March 25, 2024": MIDNIGHT,
    "Reviewed in India 🇮🇳 on 25 March 2024": MIDNIGHT,
    "Rezension aus Deutschland vom 25. März 2024": MIDNIGHT,
    "Commenté en France le 1er mars 2024": MIDNIGHT - 24 * 86400,
    "Revisado en España el 25 de marzo de 2024": MIDNIGHT,
    "Recensito in Italia il 25 marzo 2024": MIDNIGHT,
    "2024年3月25日に日本でレビュー済み": MIDNIGHT,
    "Posted: 25/03/2024 by a buyer": MIDNIGHT,
    "Posted on 2024-03-25T15:30:00+01:00 (edited)": MOMENT,
    "Written Mar 25, 2024 at 10:30 AM EDT in Ohio": MOMENT,
    "25.03.2024 um 14:30 Uhr": MOMENT,
    "Stayed in March 2024": MIDNIGHT - 24 * 86400,
    "in March 2024": MIDNIGHT - 24 * 86400,
    "Mar 2024": MIDNIGHT - 24 * 86400,
    "2024-03": MIDNIGHT - 24 * 86400,
}


def test_a_date_inside_a_phrase(read):
    found = read(log(*PHRASES))
    assert {list(PHRASES)[int(user)]: time for user, *_, time in found.ratings} == PHRASES


def test_with_a_scale_and_the_contracts_names_numbers_are_epoch_times(read):
    for number in (45376, 20240325):
        assert times(read(log(number, name="time"), settings={"scale": "1:5"})) == [number]
