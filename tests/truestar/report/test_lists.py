import polars as pl
import pytest

from tests.shop import TARGET
from truestar.report import lists
from truestar.report.lists import Page


@pytest.mark.parametrize("by", ["reputation", "mean", "ratings", "held"])
@pytest.mark.parametrize("rising", [False, True])
def test_pages_of_a_ranking_join_up(lookup, result, by, rising):
    pages = [lists.ranked_items(lookup.state, Page(7, at), by, rising, fewest=20) for at in range(0, 50, 7)]
    expected = result.items.filter(pl.col("ratings") >= 20).sort(by, descending=not rising)
    items = [item for page in pages for item in page.items]
    assert [getattr(item, by) for item in items] == expected[by].to_list()
    assert sorted(item.item for item in items) == sorted(expected["item"])
    assert {page.total for page in pages} == {len(expected)}


@pytest.mark.parametrize("text", ["U12", "1u", "영", "<", ".", "nobody"])
def test_search_finds_the_ids_that_contain_the_text(lookup, result, text):
    found = lists.least_trusted(lookup.state, Page(1000), text).users
    assert sorted(a.user for a in found) == sorted(user for user in result.users["user"] if text.lower() in user)


def test_an_exact_match_comes_first(lookup, result):
    best = result.users.filter(pl.col("user").str.contains("^u[1-4]$")).sort("trust")["user"][-1]
    found = lists.least_trusted(lookup.state, Page(5), best)
    assert (found.users[0].user, found.total > 1) == (best, True)


def test_the_queue_has_each_flagged_item_with_confirmed_ones_last(lookup, result):
    raised, cleared = (lists.flag_queue(lookup.state, Page(50), up).flags for up in (True, False))
    assert {flag.item.item for flag in raised} == set(result.items.filter(flagged=1)["item"])
    assert {flag.item.item for flag in raised + cleared} == set(result.items.filter(pl.col("flags") > 0)["item"])
    last = raised[-1]
    assert (last.item.item, last.confirmed) == (TARGET, True)
    assert last.severity == pytest.approx(abs(last.item.mean - last.item.reputation) / 4, abs=1e-5)


def test_totals(lookup, result):
    totals, sums = lists.totals(lookup.state), result.items.sum()
    assert totals.items == len(result.items)
    assert (totals.ratings, totals.held, totals.flagged) == sums.select("ratings", "held", "flagged").row(0)


def test_the_audit_log_says_who_when_and_why(lookup, result):
    assert result.audit.rows() == [
        (1_735_700_000, "confirm", None, TARGET, None, None, "=ops", "<b>bought</b>", None),
        (1_735_700_001, "ban", "영화", None, None, None, "ops", None, None),
        (1_735_700_002, "release", None, TARGET, None, 5, "ops", None, None),
    ]
    assert [entry.action for entry in lists.audit_log(lookup.state, Page(2, 1)).entries] == ["ban", "confirm"]
    assert [entry.action for entry in lookup.audit(5, item=TARGET)] == ["release", "confirm"]
    assert lookup.audit(5, user="nobody") == []
