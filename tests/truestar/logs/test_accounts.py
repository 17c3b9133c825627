"""Who rated: placeholders are different people, and one person's edits are not."""

import pytest


def standing(found):
    return len(found.log.settled().ratings.value)


def export(header, *names):
    rows = (f"{100 + n},{name},x,{n % 5 + 1},2024-03-{n + 10}\n" for n, name in enumerate(names))
    return f"{header},item,rating,date\n" + "".join(rows)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("review_id,author", ["Asiakas Oy", "Asiakas Oy", "Jo Lee"]),
        ("review_id,username", ["nimeton"] * 4 + ["jo"]),
        ("likes,author", ["Tuntematon käyttäjä"] * 3 + ["Jo Lee"]),
        ("likes,author", ["Cliente de Tienda"] * 2 + ["Jo Lee"]),
        ("likes,user", ["Anonymous"] * 2 + ["jo"]),
        ("review_id,user_id", ["0", "0", "7"]),
        ("likes,customer_id", ["0", "0", "0", "7", "8"]),
        ("review_id,user_id", ["", "7", "8"]),
        ("likes,user_id", ["", "NULL", "", "7"]),
        ("likes,user_id,email", ["0,a@b.c", "0,d@b.c", "7,e@b.c", "8,f@b.c", "9,"]),
        ("likes,email,customer_name", ["no@b.c,Jo Lee", "no@b.c,Al Roy", "no@b.c,Bo Kim", "a@b.c,Jo Lee"]),
        ("likes,email,name", ["no@b.c,Jo Lee", "no@b.c,Al Roy", "no@b.c,Bo Kim", "a@b.c,Jo Lee"]),
        ("review_id,email", ["noreply@b.c", "noreply@b.c", "a@b.c"]),
        ("likes,username", ["j***e", "j***e", "a***l"]),
    ],
)
def test_a_placeholder_is_several_people(read, header, names):
    found = read(export(header, *names))
    assert (standing(found), len(found.log.users), found.rejected) == (len(names), len(names), [])
    assert "placeholder" in found.notes


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("review_id,user_id", ["7"] * 9 + ["8"]),
        ("review_id,email", ["a@b.c"] * 9 + ["d@b.c"]),
        ("review_id,username", ["jo", "jo", "al"]),
        ("likes,author", ["Jo Lee", "Jo Lee", "Al Roy"]),
        ("likes,user", ["Jo Lee"] * 5 + ["Al Roy"]),
        ("likes,user_id", ["0", "0", "1"]),
        ("id,user", ["0"] * 5 + ["1"]),
    ],
)
def test_one_person_who_rates_again_stays_one(read, header, names):
    found = read(export(header, *names))
    assert standing(found) == len(found.log.users) == 2
    assert f"replace an earlier one ({len(names) - 2} of {len(names)})" in found.notes
    assert f"{names[0]!r} rates 'x' {len(names) - 1} times" in found.notes


@pytest.mark.parametrize(("names", "users"), [(["Pengguna Toko"], 6), (["Jo Lee", "Al Roy"], 2)])
def test_a_name_that_alone_comes_twice_on_many_items_is_a_placeholder(read, names, users):
    rows = (f"{name},{item},{stars}\n" for name in names for item in "xyz" for stars in (1, 5))
    assert len(read("author,item,rating\n" + "".join(rows)).log.users) == users


def test_a_review_that_was_exported_twice_counts_once(read):
    content = export("review_id,author", "Anonymous", "Anonymous", "Jo Lee")
    assert standing(read(content + content.partition("\n")[2] * 3)) == 3


def test_a_guest_with_an_email_is_one_account(read):
    found = read("user_id,email,item,rating\n0,a@b.c,x,4\n0,a@b.c,y,2\n0,d@b.c,x,1\n7,e@b.c,x,5\n8,,x,5\n9,,x,5\n")
    assert found.log.users.to_list() == ["a@b.c", "d@b.c", "7", "8", "9"]


def test_with_no_user_column_each_review_is_an_account(read):
    old, new = "x,4,2024-03-13\nx,4,2024-03-13\nx,1,\n", "x,2,2024-03-14\n"
    first, later, both = (
        read(*("item,rating,date\n" + text for text in texts)) for texts in ([old], [new + old], [old, old])
    )
    assert (standing(first), standing(later), standing(both)) == (3, 4, 6)
    assert set(first.ratings) < set(later.ratings)
    assert "account age, trust and rings cannot be judged" in first.notes


def test_a_books_author_did_not_rate_it(read):
    found = read("book,author,rating\n" + "Emma,Jane Austen,4\nUlysses,James Joyce,2\n" * 2)
    assert standing(found) == 4 and "no user column" in found.notes


def test_the_authors_in_ones_own_list_did_not_rate(read):
    assert "no user column" in read("Title,ISBN,Author,My Rating\nEmma,0141,Jane Austen,4\n").notes


def test_a_dump_of_a_mapped_topic_keeps_its_ids(read):
    found = read(export("review_id,buyer", "guest", "guest", "", "7"), settings={"fields.user": "buyer"})
    assert found.log.users.to_list() == ["guest", "7"] and [cause for _, cause, _ in found.rejected] == ["no user"]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("review", "Good Good Bad"),
        ("review_id", "0 0 0"),
        ("review_id", "NA NA 1.3E+10 1.3E+10 7 8"),
        ("id", "7 7 8 8"),
    ],
)
def test_what_only_looks_like_a_review_id_merges_no_reviews(read, name, cells):
    found = read(f"item,{name},rating\n" + "".join(f"x,{cell},4\n" for cell in cells.split()))
    assert standing(found) == len(cells.split())


def test_votes_reach_the_reviews_of_placeholders(read):
    found = read(export("review_id,author", "Anonymous", "Anonymous"), votes="voter,review,helpfulness\nv,101,5\n")
    assert [vote[:2] for vote in found.votes] == [("v", "review 101")]
