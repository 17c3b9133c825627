"""Review platforms' exports: the right columns are found with no help."""

import csv
import io
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest

from truestar.events.decode import Decoder
from truestar.events.encode import encode, mapped
from truestar.events.log import NO_TIME
from truestar.settings import Settings

SAMPLES = Path(__file__).parent / "exports"


@pytest.mark.parametrize(
    ("name", "flags", "counts", "mean", "first"),
    [
        ("placeholder-names.csv", {}, (9, 9, 1), 2, "2024-03-01"),
        ("woocommerce.csv", {}, (6, 6, 2), 3, "2024-03-01 10:00"),
        ("datafiniti.csv", {}, (6, 6, 2), 3, "2015-03-01"),
        ("steam-scrape.jsonl", {}, (6, 6, 1), 0.5, "2024-03-01 10:00"),
        ("app-store-feed.json", {"item": "app"}, (6, 6, 1), 3, "2024-03-01 10:00"),
        ("play-console.csv", {}, (6, 6, 1), 3, "2024-03-01 10:00"),
        ("order-reviews.csv", {"columns": "item=order_id"}, (6, 6, 6), 3, "2024-03-01"),
        ("missing-dates.csv", {}, (7, 7, 2), 4, "2017-01-05"),
        ("amazon-scrape.csv", {}, (6, 6, 1), 3, "2024-03-01"),
        ("booking-scrape.csv", {"item": "hotel"}, (4, 4, 1), 7.5, "2025-01-01"),
        ("out-of-ten.csv", {}, (6, 6, 1), 10 / 3, "2024-03-01"),
    ],
)
def test_samples(read, name, flags, counts, mean, first):
    found = read(SAMPLES / name, **flags)
    log = found.log.settled()
    assert (len(log.ratings.value), len(log.users), len(log.items), found.rejected) == (*counts, [])
    assert log.ratings.value.mean() == pytest.approx(mean)
    assert log.ratings.time[log.ratings.time > 0][0] == datetime.fromisoformat(first).replace(tzinfo=UTC).timestamp()
    assert log.scale.high == {"steam-scrape.jsonl": 1, "booking-scrape.csv": 10, "out-of-ten.csv": 10}.get(name, 5)


def test_a_worker_is_sent_the_undated_rows_as_replay_has_them(read):
    log = read(SAMPLES / "missing-dates.csv").log
    values = [value for _, _, value in encode(log)]
    batch, _ = Decoder(Settings()).decode("ratings", values, [1.8e12] * len(values))
    assert batch.events["time"][0] == NO_TIME and batch.events["time"].tolist() == log.ratings.time.tolist()


def review(number):
    """Six people, two of them namesakes, each rate both of two items."""
    person, item = divmod(number, 2)
    at = datetime(2024, 3, 13, 10, 30, tzinfo=UTC) + timedelta(days=number)
    return {
        "n": 9000 + number,
        "user": 500 + person,
        "name": ["Jo Lee", "Jo Lee", "Al Roy", "Bo Kim", "Cy Orr", "Di Fox"][person],
        "email": f"p{person}@example.com",
        "item": 70 + item,
        "title": ["Blue mug", "Red pen"][item],
        "maker": ["Ed Poe", "Flo May"][item],
        "stars": [5, 1, 4, 2, 3, 5, 1, 4, 2, 5, 3, 4][number],
        "other": [2, 2, 1, 5, 5, 3, 3, 1, 4, 4, 1, 2][number],
        "average": [3.1, 3.5][item],
        "class": [3, 4][item],
        "at": at,
        "iso": at.isoformat(),
        "epoch": int(at.timestamp()),
        "later": (at + timedelta(days=3)).isoformat(),
        "launch": f"2020-0{item + 1}-15",
        "joined": f"2019-0{person + 1}-20",
    }


REVIEWS = [review(number) for number in range(12)]
# Each line lists its columns as NAME=CELL. A dot in a name nests the field, where the layout is read as JSON.
LAYOUTS = {
    "service reviews": """Review Id={n} | Review Created (UTC)={iso} | Review Consumer User Id=c{user}
        | Review Username={name} | Review User Email= | Review Title=Fine | Review Stars={stars} | Reference Id=r{n}
        | Company Response Author=Support | Business Unit Name=Shop | Product Sku={item}
        | Company Reply Date (UTC)={later}""",
    "maps scrape": """name={title} | place_id=P{item} | rating={average} | reviews=812 | review_id=Ch{n}
        | author_link=https://example.com/contrib/{user} | author_title={name} | author_id={user}
        | owner_answer_timestamp_datetime_utc={later} | review_rating={stars} | review_timestamp={epoch}
        | review_likes={other}""",
    "maps crawler": """title={title} | placeId=P{item} | totalScore={average} | name={name} | reviewerId={user}
        | reviewerNumberOfReviews={other} | publishAt=a month ago | publishedAtDate={iso} | rating= | stars={stars}
        | scrapedAt={later}""",
    "review widget": """id={n} | user_type=verified_buyer | review_title=Fine | review_score={stars} | date={iso}
        | product_id={item} | product_title={title} | display_name={name} | email={email} | published=true""",
    "shop app": """title=Fine | body=Good | rating={stars} | review_date={at:%Y-%m-%d %H:%M:%S} UTC | source=email
        | reviewer_name={name} | reviewer_email={email} | product_id= | product_handle=h{item} | reply_date={later}""",
    "shop's own": """product_handle=h{item} | state=published | rating={stars} | author={name} | email={email}
        | location=Leeds | created_at={at:%Y-%m-%d %H:%M:%S %z} | replied_at=""",
    "joined with its business": """business_id=b{item} | name={title} | stars={class} | review_count=40
        | review_id=r{n} | user_id=u{user} | review_stars={stars} | useful={other} | date={iso}""",
    "merged frames": """business_id=b{item} | stars_x={average} | user_id=u{user} | stars_y={stars}
        | yelping_since={joined} | date={iso}""",
    "books": """book_title={title} | author={maker} | average_rating={average} | date_published={launch}
        | reader_email={email} | rating={stars} | date_added={at:%a %b %d %H:%M:%S %z %Y}""",
    "bare product id": """Id=B{item} | Title={title} | User_id=A{user} | profileName={name}
        | review/helpfulness=1/2 | review/score={stars}.0 | review/time={epoch}""",
    "hotels": """id=AV{item} | dateAdded={launch} | name={title} | reviews.date={iso} | reviews.id=
        | reviews.rating={stars} | reviews.userCity=Leeds | reviews.username=u{user}""",
    "aspects": """Hotel_Name={title} | Average_Score={average} | Reviewer_Nationality=Irish | Guest ID={user}
        | Cleanliness Score={other} | Reviewer_Score={stars} | Stay_Date={launch} | Review_Date={iso}""",
    "syndication": """ReviewID={n} | ExternalProductId={item} | AuthorId=a{user} | UserNickname={name}
        | OverallRating={stars} | RatingRange=5 | LastModificationTime={later} | SubmissionTime={iso}""",
    "one tenant": """account_id=7 | client_id=web | username=u{user} | sku={item} | score={stars}
        | updated_at={later} | created_at={iso}""",
    "certificates": "user_id={user} | movie={title} | rating=PG-13 | score={stars} | time= | timestamp={epoch}",
    "nested": """product.id={item} | product.rating={average} | product.created_at={launch} | review.rating={stars}
        | review.author.name={name} | review.author.id={user} | review.author.created_at={joined}
        | review.dates.publishedDate={iso} | reply.author.id=1""",
    "nested player": """appid={item} | recommendationid={n} | author.steamid={user} | author.last_played={n}
        | weighted_vote_score=0.5 | stars={stars} | timestamp_updated=1800000000 | timestamp_created={epoch}""",
    "structured data": """itemReviewed.sku={item} | author.name={name} | author.url=https://example.com/u/{user}
        | reviewRating.bestRating=5 | reviewRating.ratingValue={stars} | datePublished={iso}""",
    "German": """Bewertungs-ID={n} | Kundenname={name} | Kundennummer={user} | Artikelnummer={item} | Sterne={stars}
        | Bewertung=Sehr gut | Bestelldatum={launch} | Datum={at:%d.%m.%Y} | Uhrzeit={at:%H:%M}""",
    "French": """Nom du produit={title} | Note moyenne={average} | Auteur={name} | E-mail={email} | Note={stars}/5
        | Date de commande={later} | Date de l'avis={at:%d/%m/%Y %H:%M}""",
    "Spanish": "id_producto={item} | id_cliente={user} | Nombre={name} | Puntuación={stars} | Fecha={iso}",
    "Russian": "ID товара={item} | Имя={name} | ID пользователя={user} | Оценка={stars} | Дата отзыва={iso}",
    "Chinese": "商品编号={item} | 用户昵称={name} | 用户ID={user} | 评分={stars} | 回复时间={later} | 评论时间={iso}",
    "Japanese": "商品名={title} | 会員番号={user} | 評価={stars} | 投稿日時={at:%Y/%m/%d %H:%M}",
    "date and clock": "user={user} | item={item} | rating={stars} | date={at:%Y%m%d} | time={at:%H:%M:%S}",
    "saved index": "={at:%Y-%m-%d %H:%M:%S} | user={user} | item={item} | rating={stars}",
    "time of the crawl": "asin={item} | user={user} | rating={stars} | timestamp=17400000{other}0 | written={iso}",
    "short names": "cmtid={n} | itemid={item} | userid={user} | rating_star={stars} | ctime={epoch}",
    "typed names": "Customer__c=c{user} | Product__c=p{item} | Rating__c={stars} | CreatedOn=/Date({epoch}000+0100)/",
    "polymorphic": "id={n} | reviewable_id={item} | student_id={user} | rating={stars} | created_at={iso}",
    "unknown word": "user={user} | item={item} | rating={stars} | birthday={joined} | Wann={iso}",
}


def rows(layout):
    columns = [column.strip().split("=", 1) for column in layout.split("|")]
    return [{name: cell.format(**review) for name, cell in columns} for review in REVIEWS]


def as_csv(records):
    writer = csv.DictWriter(text := io.StringIO(), records[0])
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()


def as_json(records):
    return "\n".join(json.dumps(mapped(record, {name: name for name in record})) for record in records)


def assert_all_reviews(found):
    expected = [(*divmod(number, 2), review["stars"], review["epoch"]) for number, review in enumerate(REVIEWS)]
    assert (list(zip(*found.log.ratings, strict=True)), found.rejected) == (expected, []), found.notes


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    records = rows(LAYOUTS[layout])
    assert_all_reviews(read(as_csv(records)))
    if any("." in name for name in records[0]):
        assert_all_reviews(read(as_json(records)))


@pytest.mark.parametrize("layout", ["maps scrape", "joined with its business", "aspects", "German"])
def test_the_order_of_columns_is_no_evidence(read, layout):
    assert_all_reviews(read(as_csv([dict(reversed(row.items())) for row in rows(LAYOUTS[layout])])))


@pytest.mark.parametrize("whole", [lambda items: "\n".join(map(json.dumps, items)), json.dumps])
def test_items_that_hold_their_reviews(read, whole):
    reviews = rows("user_id={user} | rating={stars} | date={iso}")
    items = [{"sku": item, "rating": 4.2, "date": "2020-01-01", "reviews": reviews[item::2]} for item in (0, 1)]
    assert_all_reviews(read(whole([*items, {"sku": 2, "reviews": []}])))
    reviews[0]["rating"] = reviews[2]["rating"] = "good"
    assert [line for line, *_ in read(whole(items)).rejected] == [1, 1]


def test_a_reviews_own_comments_are_not_reviews(read):
    records = rows("user={user} | item={item} | rating={stars} | time={epoch}")
    assert_all_reviews(read(json.dumps([row | {"comments": [{"user": "z", "score": 9}]} for row in records])))


def test_columns_of_any_type_may_stand_by(read):
    spare = {"photos": [{"url": "x"}], "raw": b"\xff", "took": timedelta(1), "tags": ["a"], "none": None}
    frame = pl.DataFrame([review | spare for review in REVIEWS]).select("user", "item", "stars", *spare, sent="at")
    assert_all_reviews(read(frame))


def test_an_average_with_no_rival_is_pointed_out(read):
    assert "may be its average" in read(as_csv(rows("user={user} | item={item} | rating={average}"))).notes


def test_a_column_is_judged_all_through_a_long_file(read):
    records = [{"user_id": "" if n < 2500 else n, "sku": "", "product": "x", "rating": 4} for n in range(9000)]
    for write in (as_csv, as_json, list):
        found = read(write([record | {"author": "Jo Lee"} for record in records]))
        assert "user=user_id, item=product" in found.notes and len(found.log.users) == 9000


def test_a_busy_day_is_not_an_items_own_date(read):
    days = (f"u{n},i{n // 400},4,2024-0{n // 400 % 9 + 1}-{1 + (n % 400 == 399):02}\n" for n in range(8000 - 1))
    assert read("user,item,rating,date\n" + "".join(days)).log.ratings.time.all()


def test_a_days_reviews_keep_their_time_beside_later_edits(read):
    found = read(as_csv(rows("user={user} | item={item} | rating=4 | timestamp=16000000{other}0 | edited={iso}")))
    assert "time=timestamp" in found.notes


@pytest.mark.parametrize(
    ("parts", "first"),
    [("Year={at:%Y} | Month={at.month} | Day={at.day}", 13), ("review_month={at:%B} | review_year={at:%Y}.0", 1)],
)
def test_a_date_in_parts(read, parts, first):
    records = rows("user={user} | item={item} | rating={stars} | " + parts)
    last = records[-1] | {name: "2025" for name in records[0] if "year" in name.lower()}
    assert read(as_csv([*records, last])).ratings[0][-1] == datetime(2024, 3, first, tzinfo=UTC).timestamp()


def test_an_index_counts_as_columns(read):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(REVIEWS)[["user", "item", "stars", "at"]]
    dated = frame.set_index("at").rename_axis(None)
    for source in (frame, dated, frame.set_index(["user", "item"]), frame.set_index("user", drop=False)):
        assert_all_reviews(read(source))
    assert_all_reviews(read(frame.set_index(["user", "item", "at"])["stars"]))


def test_an_index_saved_as_json(read):
    names, keys = ["user", "item", "stars"], [review["epoch"] * 1000 for review in REVIEWS]
    split = {"columns": names, "index": keys, "data": [[review[name] for name in names] for review in REVIEWS]}
    by_column = {name: {key: review[name] for key, review in zip(keys, REVIEWS, strict=True)} for name in names}
    for document in (split, by_column):
        assert_all_reviews(read(json.dumps(document)))
