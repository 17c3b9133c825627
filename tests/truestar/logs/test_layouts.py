# ruff: noqa: C408
import json
import math
import random

import pytest

from truestar.errors import TruestarError

DAY = 1704067200  # 2024-01-01


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def headerless(*fields, rows=300):
    rng = random.Random(0)
    made = []
    for row in range(rows):
        item = rng.randrange(1, 60)
        cells = {"user": rng.randrange(1, 90), "item": item, "genre": item % 7, "row": row, "time": DAY + row}
        cells |= {"rating": rng.randint(1, 5), "other": rng.randint(1, 5), "noise": rng.randrange(200, 290)}
        made.append(",".join(str(cells[field]) for field in fields))
    return "\n".join(made)


@pytest.mark.parametrize(
    "content",
    [
        f"user_id:token\titem_id:token\trating:float\ttimestamp:float\nu\ti\t4\t{DAY}\n",
        f"userId,movieId,rating,timestamp\nu,i,4.0,{DAY}\n",
        "id,Review,score,product,username,updated_at,created_at\n9,Fine,4,i,u,2024-05-05,2024-01-01\n",
        "Customer Name,Customer ID,Product Title,SKU,Star Rating,Review Date\nAnn,u,Mug,i,4 stars,1 Jan 2024\n",
        "username,author,location,book_title,rating,date\nu,Austen,Leeds,i,4,2024-01-01\n",
        "Date,Time,User,Item,Stars\n2024-01-01,12:00 AM,u,i,★★★★☆\n",
        f",user,item,rating,time\n0,u,i,4,{DAY}\n",
        lines(
            dict(reviewerName="A", reviewerID="u", asin="i", vote="2", overall=4.0, reviewTime="x", unixReviewTime=DAY)
        ),
        lines(dict(rating=4.0, images=[{"url": "x"}], asin="x", parent_asin="i", user_id="u", timestamp=DAY * 1000))
        * 2,
        lines(dict(rating=4.0, images=[{"url": "x"}], asin="x", parent_asin="i", user_id="u", timestamp=DAY * 1000)),
        lines(dict(review_id="r", user_id="u", business_id="i", stars=4, useful=0, date="2024-01-01 00:00:00")),
        lines({"data": {"author": {"id": "u", "name": "A"}, "product": {"id": "i"}, "stars": "4"}, "time": DAY}),
        lines({"user": {"$oid": "u"}, "item": "i", "rating": 4, "createdAt": {"$date": "2024-01-01T00:00:00Z"}}),
        f"u::i::4::{DAY}\n",
    ],
)
def test_usual_layouts_need_no_flags(read, content):
    assert set(read(content).ratings) == {("u", "i", 4, DAY)}


def test_the_notes_say_what_was_taken(read):
    notes = read(f"username;product;score;created_at\nu;i;8;{DAY}000\n").notes
    assert "user=username, item=product, rating=score, time=created_at; time in epoch milliseconds" in notes
    assert "scale 1:10, inferred" in notes


def test_books_with_backslash_quotes_and_many_zeros(read):
    found = read('"User-ID";"ISBN";"Book-Rating"\n' + '"1";"034545104X";"0"\n"2";"0155\\"";"9"\n' * 2)
    assert [(item, value) for _, item, value, _ in found.ratings] == [("034545104X", 0), ('0155"', 9)] * 2
    assert "scale 0:10" in found.notes and "unrated" in found.notes


def test_product_codes_in_the_first_column(read):
    assert read(f"B00005N7P0,A1FU7M88,5.0,{DAY}\n0001713353,A2C6M8LC,4.0,{DAY}\n").ratings[0][:2] == (
        "A1FU7M88",
        "B00005N7P0",
    )


def test_a_genre_and_a_review_id_before_the_rating(read):
    notes = read(headerless("user", "item", "genre", "row", "rating", "time")).notes
    assert "columns user,item,-,review,rating,time" in notes


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        (("user", "rating", "item"), "user,rating,item"),
        (("rating", "user", "item", "time"), "rating,user,item,time"),
        (("time", "user", "item", "rating"), "time,user,item,rating"),
        (("user", "item", "rating", "other"), "user,item,rating"),
        (("user", "item", "rating", "other", "time"), "user,item,rating,-,time"),
        (("user", "item", "noise", "rating", "time"), "user,item,-,rating,time"),
        (("row", "user", "item", "rating", "time"), "-,user,item,rating,time"),
        (("other", "genre", "rating"), "user,item,rating"),
    ],
)
def test_an_ambiguous_shape_stops_with_the_flag_to_try(read, fields, advice):
    with pytest.raises(TruestarError, match=f"try --columns {advice}"):
        read(headerless(*fields))
    assert len(read(headerless(*fields), columns=advice).ratings) == 300


def test_unknown_names_are_listed_and_can_be_given(read):
    content = "wer,was,note\nu,i,4\nv,i,5\n"
    with pytest.raises(TruestarError, match="no column for item among 'wer', 'was', 'note'"):
        read(content)
    for columns in ("user,item,rating", ["user", "item", "rating"], "rating=Note, user=wer, item=was"):
        found = read(content, columns=columns)
        assert (found.ratings, found.rejected) == ([("u", "i", 4, 0), ("v", "i", 5, 0)], [])


def test_columns_outrank_the_header(read):
    assert read("user,item,rating,time\na,b,4,9\n", columns="item,user,rating,-").ratings == [("b", "a", 4, 0)]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("user,item,rating,time", "names 4 columns, but .* has 3"),
        ("user,user,rating", "names user twice"),
        ("user,thing,rating", "names 'thing'; choose from"),
        ("user,item,-", "no column for rating"),
        ("user=a", "has no header"),
    ],
)
def test_wrong_columns(read, columns, message):
    with pytest.raises(TruestarError, match=message):
        read("a,b,4\n", columns=columns)


def test_two_columns_of_one_name(read):
    with pytest.raises(TruestarError, match="2 columns that could be the rating"):
        read("user,item,rating,Rating\na,b,1,5\n")


def test_field_settings_apply_to_files(read):
    settings = {"fields.user": "by.handle", "fields.item": "about", "fields.rating": "marks.total"}
    record = {"by": {"handle": "u"}, "about": "i", "marks": {"total": 4}, "rating": "PG"}
    assert read(lines(record), settings=settings).ratings == [("u", "i", 4, 0)]


@pytest.mark.parametrize("content", ["author,title,stars,date\nu,Good,4,2024-01-01\n", "u,4,2024-01-01\n"])
def test_one_items_export(read, content):
    with pytest.raises(TruestarError, match="--item NAME"):
        read(content)
    assert read(content, item="mug").ratings == [("u", "mug", 4, DAY)]


def test_logs_merge_by_time_and_ties_keep_file_order(read):
    first = f"b\tx\t1\t{DAY + 9}\nc\tx\t2\t{DAY}\nd\tx\t3\t{DAY}\n"
    found = read(first, "a,x,4,2024-01-01 00:00:00\n", "user,item,rating\ne,x,5\n")
    assert [user for user, *_ in found.ratings] == found.log.users.to_list() == list("ecdab")
    assert found.ratings[0][3] == 0


def test_among_several_logs_columns_are_for_those_that_need_them(read):
    found = read(f"4,x,a,{DAY}\n", f"user,item,rating,time\nb,x,5,{DAY}\n", columns="rating,item,user,time")
    assert found.ratings == [("a", "x", 4, DAY), ("b", "x", 5, DAY)]


def test_items_with_a_header(read):
    items = "sku,name,launch_date,category\nx,Mug,2024-01-01,Kitchen\ny,Pen,,Desk\nz,Hat,2020-01-01,\n"
    log = read("a,x,4\na,y,4\na,w,4\n", items=items).log
    assert log.categories.to_list() == ["Kitchen", "Desk", None]
    assert log.released[0] == DAY and math.isnan(log.released[1])


@pytest.mark.parametrize(
    ("items", "category"),
    [
        ("x|Up (2023)|01-Jan-2024||http://a|0|1|0|0|1\n", "genre 2|genre 5"),
        ('movieId,title,genres\nx,"Up, Again (2024)",Drama|War\n', "Drama|War"),
        ("x::Up (2024)::Drama|War\n", "Drama|War"),
        ("item,year\nx,2024\n", None),
        (lines({"item": "x", "released": DAY, "category": ["Drama", "War"]}), "Drama|War"),
    ],
)
def test_items_by_shape(read, items, category):
    log = read("a,x,4\n", items=items).log
    assert (log.released[0], None if log.categories is None else log.categories[0]) == (DAY, category)


def test_a_catalog_may_date_accounts(read):
    log = read("a,x,4\n", items=lines({"item": "x", "released": 5}, {"user": "a", "registered": DAY})).log
    assert (log.released.tolist(), log.registered.tolist()) == ([5], [DAY])


@pytest.mark.parametrize(
    ("path", "ratings", "users", "items", "scale"),
    [
        ("ml-100k/u.data", 100_000, 943, 1682, "1:5"),
        ("ml-latest-small/ratings.csv", 100_836, 610, 9724, "0.5:5"),
        ("ciaodvd/movie-ratings.txt", 72_665, 17_615, 16_121, "1:5"),
        ("bitcoin-otc/otc_network.csv", 35_592, 4814, 5858, "-10:10"),
        ("amazon-spammers/profiles.txt", 51_346, 4902, 16_885, "1:5"),
        ("filmtrust/ratings.txt", 35_497, 1508, 2071, "0.5:4"),
    ],
)
def test_public_logs_need_no_flags(read, data, path, ratings, users, items, scale):
    found = read(data / path)
    assert (len(found.ratings), len(found.log.users), len(found.log.items)) == (ratings, users, items)
    assert (str(found.log.scale), found.rejected) == (scale, [])


def test_public_votes_need_no_flags(read, data):
    found = read(data / "ciaodvd/movie-ratings-5core.txt", votes=data / "ciaodvd/review-ratings-5core.txt")
    assert (len(found.votes), sum(voter == author for voter, author, *_ in found.votes)) == (661_040, 12)
