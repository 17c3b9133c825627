import polars as pl
import pytest

from tests.shop import TARGET
from tests.truestar.engine.partitioned import Partitioned
from tests.truestar.engine.streams import batch_of
from truestar import Settings
from truestar.engine.rebuild import rebuilt
from truestar.report import lists
from truestar.report.flag_filter import FlagFilter
from truestar.report.lists import Page
from truestar.report.partition import State


@pytest.mark.parametrize("by", ["reputation", "mean", "ratings", "held", "recent", "low"])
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
    raised, cleared = (lists.flag_queue(lookup.state, Page(50), FlagFilter(one)).flags for one in ("raised", "cleared"))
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
        (1_735_700_000, "confirm", None, TARGET, None, None, "=ops", "<b>bought</b>", None, None, 1),
        (1_735_700_001, "ban", "영화", None, None, None, "ops", None, None, None, 1),
        (1_735_700_002, "release", None, TARGET, None, 5, "ops", None, None, None, 0),
    ]
    assert [entry.action for entry in lists.audit_log(lookup.state, Page(2, 1)).entries] == ["ban", "confirm"]
    assert [entry.action for entry in lookup.audit(5, item=TARGET)] == ["release", "confirm"]
    assert [entry.action for entry in lookup.audit(5, by="ops")] == ["release", "ban"]
    assert lookup.audit(5, user="nobody") == lookup.audit(5, by="nobody") == []


def test_the_queue_can_be_filtered(lookup):
    def passed(**wanted):
        return lists.flag_queue(lookup.state, Page(50), FlagFilter(**wanted)).flags

    flags = passed()
    nuke = next(flag.case for flag in flags if flag.case.item == TARGET)
    for wanted, passes in [
        ({"state": "waiting"}, lambda flag: not flag.confirmed),
        ({"state": "handled"}, lambda flag: flag.confirmed),
        ({"direction": "nuke"}, lambda flag: flag.case.direction == "nuke"),
        ({"since": nuke.since}, lambda flag: flag.case.evidence.until >= nuke.since),
        ({"until": nuke.since - 1}, lambda flag: flag.case.since < nuke.since),
    ]:
        assert flags != passed(**wanted) == list(filter(passes, flags)) != [], wanted
    assert passed(cause=nuke.evidence.cause) == [f for f in flags if f.case.evidence.cause == nuke.evidence.cause]
    assert passed(severity="high") == [flag for flag in flags if flag.severity >= 0.1]
    assert passed(cause="spc") == []


def test_a_ranking_within_a_category():
    catalog = {"pen": "Office|Gifts", "ink": ["Office", 7], "mug": "Gifts", "cup": "Office supplies", "jar": "Office"}
    events = [("ratings", {"user": "a", "item": item, "rating": 5 - k, "time": 1}) for k, item in enumerate(catalog)]
    events += [("catalog", {"item": item, "category": category}) for item, category in catalog.items()]
    site = Partitioned.empty(3, "mean").apply(batch_of([*events, ("catalog", {"item": "jar", "category": ""})]))
    for one in (site, Partitioned(*rebuilt(site.snapshot(), Settings(method="mean"), 2, salt=7))):
        ranked = {
            name: [item.item for item in lists.ranked_items(State.of(one.snapshot()), Page(9), category=name).items]
            for name in ("Office", "Gifts", "7", "Off", "")
        }
        assert ranked == {"Office": ["pen", "ink"], "Gifts": ["pen", "mug"], "7": ["ink"], "Off": [], "": []}
        assert one.result().items["category"].to_list() == [
            "Office supplies",
            "Office|7",
            None,
            "Gifts",
            "Office|Gifts",
        ]
