"""A ring as one case, over several partitions."""

from collections import Counter

import numpy as np
import polars as pl
import pytest

from tests.ring import CREW, START, honest_log, ring_ratings, ring_votes, targets
from tests.truestar.engine.partitioned import Partitioned
from tests.truestar.engine.streams import batch_of, load
from truestar import Result, Settings
from truestar.engine.local import run_log
from truestar.engine.rebuild import rebuilt
from truestar.engine.refinement.advice import advise
from truestar.engine.refinement.rings import lasting_ids
from truestar.engine.stored_events import log_of
from truestar.events.batch import Kind
from truestar.events.history import batches_of
from truestar.report import lists
from truestar.report.flag_filter import FlagFilter
from truestar.report.lists import Page
from truestar.report.lookup import Lookup
from truestar.report.partition import State
from truestar.report.preview import preview
from truestar.report.rings import ring_explanation, ring_list
from truestar.report.votes import votes_by, votes_on


def commands(*given):
    return batch_of([("commands", {"by": "desk", "time": 1.9e9} | command) for command in given])


def lookup_of(site):
    return Lookup(State.of(site.snapshot()), 10**5)


def banned(site):
    return set(site.result().users.filter(banned=1)["user"])


def waiting(site):
    return lists.flag_queue(State.of(site.snapshot()), Page(50), FlagFilter("waiting")).flags


@pytest.fixture(scope="module")
def refined():
    site = Partitioned.empty(3)
    for batch in batches_of(honest_log(), size=500):
        site.apply(batch)
    events = [("ratings", rating) for rating in ring_ratings()] + [("votes", vote) for vote in ring_votes()]
    return site.apply(batch_of(events)).refine()


@pytest.fixture
def site(refined):
    site = Partitioned.empty(3)
    for step, source in zip(site.users + site.items, refined.users + refined.items, strict=True):
        load(step, source)
    return site


@pytest.mark.parametrize(
    ("found", "before", "issued", "expected"),
    [
        ("1122", "0000", 0, "1122"),
        ("1122", "5533", 5, "5533"),
        ("11100", "22222", 2, "22200"),  # it shrinks
        ("11111", "00022", 2, "22222"),  # it grows
        ("11111", "11222", 2, "22222"),  # two merge
        ("11222", "11111", 1, "22111"),  # one splits
        ("00111", "11100", 4, "00555"),  # one account in common is not enough, and no id is used again
        ("1100", "0077", 0, "8800"),  # nor one whose row was never written
    ],
)
def test_a_ring_inherits_the_id_of_the_one_that_it_mostly_is(found, before, issued, expected):
    found, before = (np.array(list(digits), np.int32) for digits in (found, before))
    assert "".join(map(str, lasting_ids(found, before, issued)[found])) == expected


def test_a_ring_is_one_case_with_its_members_targets_and_votes(site):
    lookup = lookup_of(site)
    ring = ring_explanation(lookup, 1)
    assert ring_list(lookup.state, Page(9)).total == 1 and ring_explanation(lookup, 2) is None
    assert {member.user for member in ring.members} == set(CREW)
    assert {(one.item.item, one.ratings, one.mean) for one in ring.targets} == {(item, 25, 5) for item in targets()}
    assert {(one.user, one.item, one.time) for one in ring.ratings} == {
        (one["user"], one["item"], one["time"]) for one in ring_ratings()
    }
    assert (ring.size, ring.target_count, ring.rating_count, ring.vote_count, len(ring.votes)) == (25, 6, 150, 12, 12)
    assert ring.evidence >= 30 and ring.reason.startswith("25 accounts gave 150 ratings to 6 items in lockstep")
    assert {flag.item.item for flag in waiting(site) if flag.ring == 1} == set(targets())

    on_review = votes_on(lookup, targets()[0], CREW[0], Page(9)).votes
    assert sorted((vote.voter, vote.weight) for vote in on_review) == [(voter, 0) for voter in CREW[4:7]]
    assert {vote.author for vote in votes_by(lookup, CREW[4], Page(9)).votes} == set(CREW[:4])
    assert {(one.user, one.votes) for one in ring.ratings if one.votes} == {(author, 3) for author in CREW[:4]}


def test_an_id_outlasts_further_passes_an_earlier_ring_and_a_rebuild(site):
    site.refine()
    assert not [one for one in advise(site.snapshot(), Settings()) if Kind.RING in one.batch.events["kind"]]
    others = [f"other{k}" for k in range(20)]
    site.apply(batch_of([("ratings", one) for one in ring_ratings(others, 6, START - 9_000_000)])).refine()
    site.apply(commands({"action": "ban", "ring": 2}, {"action": "unban", "ring": 1}))
    again = Partitioned(*rebuilt(site.snapshot(), Settings(), 2, salt=7))
    for one in (site, again):
        rings = dict(one.result().users.filter(pl.col("ring") > 0).select("user", "ring").rows())
        assert rings == dict.fromkeys(CREW, 1) | dict.fromkeys(others, 2)
        assert [(entry.ring, entry.effect) for entry in lookup_of(one).audit(9)] == [(1, False), (2, True)]
        assert banned(one) == set(others)
    assert not banned(again.apply(commands({"action": "unban", "ring": 2})))


def test_one_command_bans_a_ring_and_another_restores_every_score(site):
    site.refine().apply(commands({"action": "ban", "user": CREW[0]}))
    before, queue = site.result().items, waiting(site)

    site.apply(commands(*[{"action": "ban", "ring": 1}] * 2, {"action": "ban", "ring": 9}))
    assert banned(site) == set(CREW)
    bystanders = site.result().ratings.filter(~pl.col("user").is_in(CREW), status="held")["item"].to_list()
    assert len(waiting(site)) < len(queue)
    assert {flag.item.item: flag.undecided for flag in waiting(site)} == Counter(bystanders)
    lookup = lookup_of(site)
    assert [(one.ring, one.user, one.effect) for one in lookup.audit(9) if one.ring] == [
        (9, None, False),
        (1, None, False),
        (1, None, True),
    ]
    assert [(one.action, one.ring) for one in lookup.audit(9, user=CREW[1])] == [("ban", 1)]
    assert (ring_explanation(lookup, 1).banned, ring_explanation(lookup, 1).banned_with_it) == (25, 24)

    site.apply(commands({"action": "unban", "ring": 1}))
    assert banned(site) == {CREW[0]}
    assert site.result().items.equals(before) and waiting(site) == queue


def test_a_ring_that_is_gone_keeps_its_record_but_not_its_erased_members(site):
    site.apply(commands({"action": "ban", "ring": 1}, *({"action": "erase", "user": user} for user in CREW))).refine()
    ring = ring_explanation(lookup_of(site), 1)
    assert (ring.active, ring.members, ring.targets, ring.votes) == (False, [], [], [])
    assert not any(b"crew" in rows.tobytes() for step in site.users + site.items for rows in step.rows().values())


def test_a_ban_of_a_ring_is_previewed(site):
    site.apply(commands(*({"action": "dismiss", "item": item} for item in targets()[:2])))
    for action in ("ban", "unban"):
        changes = preview(lookup_of(site), commands({"action": action, "ring": 1})).changes
        after = site.apply(commands({"action": action, "ring": 1})).result().items.rows_by_key("item", named=True)
        assert {change.item for change in changes} == set(targets()[:2])
        for change in changes:
            (item,) = after[change.item]
            assert (change.reputation_after, change.held_after) == pytest.approx((item["reputation"], item["held"]))


def test_a_replay_applies_a_command_on_a_ring_once_it_is_found(site):
    given = commands({"action": "ban", "ring": 1, "time": 5}, {"action": "unban", "user": CREW[0], "time": 6})
    snapshot = run_log(log_of(site.snapshot(), site.items[0].scale), Settings(), given)
    assert set(Result(snapshot).users.filter(banned=1)["user"]) == set(CREW[1:])
