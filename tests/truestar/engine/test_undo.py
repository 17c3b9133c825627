"""Every action but erasure can be undone, says whether it had an effect, and can be previewed."""

import functools

import pytest

from tests.truestar.engine.partitioned import Partitioned
from tests.truestar.engine.streams import batch_of, load
from tests.truestar.engine.test_moderation import ITEM, Desk
from tests.truestar.methods.guard.test_watches import NEW, Launch
from truestar import Result, Settings
from truestar.engine.local import LocalPipeline
from truestar.engine.rebuild import rebuilt
from truestar.report import lists
from truestar.report.flag_filter import FlagFilter
from truestar.report.lookup import Lookup
from truestar.report.partition import State
from truestar.report.preview import preview
from truestar.results.outputs import take_outputs

PERIOD = {"from": 1_650_000_000, "until": 1_700_000_000}


@functools.cache
def prepared(subject):
    pipeline = Desk().pipeline if subject == "flag" else Launch().pipeline
    pipeline.refine()
    return pipeline


class Case:
    """An item with a flag, or on watch."""

    def __init__(self, subject):
        self.item, self.pipeline = ITEM if subject == "flag" else NEW, LocalPipeline(Settings())
        load(self.pipeline.users, prepared(subject).users)
        load(self.pipeline.items, prepared(subject).items)

    def act(self, action, **fields):
        """Checks the preview against what then happens, and returns whether the log says that it had an effect."""
        about = {} if action in ("ban", "unban", "erase") else {"item": self.item}
        command = batch_of([("commands", {"action": action, "by": "desk", "time": 1.8e9} | about | fields)])
        expected = {name: (score, held) for name, score, held in self.scores()}
        changes = preview(Lookup(State.of(self.pipeline.snapshot()), 10**5), command).changes
        expected |= {change.item: (change.reputation_after, change.held_after) for change in changes}
        self.pipeline.apply(command)
        for name, *after in self.scores():
            assert after == pytest.approx(expected[name], abs=1e-4), (action, name)
        return bool(self.result.audit["effect"][-1])

    @property
    def result(self):
        return Result(self.pipeline.snapshot())

    def scores(self):
        return self.result.items.select("item", "reputation", "held").rows()

    def state(self):
        row = self.result.items.filter(item=self.item).row(0, named=True)
        names = ("reputation", "recent", "low", "held", "flagged", "watching")
        return [row[name] for name in names] + [len(self.result.watches), self.is_waiting()]

    def is_waiting(self):
        flags = lists.flag_queue(State.of(self.pipeline.snapshot()), lists.Page(9), FlagFilter("waiting")).flags
        return int(self.item in {flag.item.item for flag in flags})

    def users(self, status):
        return self.result.ratings.filter(item=self.item, status=status)["user"].to_list()


@pytest.mark.parametrize("subject", ["flag", "watch"])
def test_reopening_withdraws_any_verdict(subject):
    case = Case(subject)
    before = case.state()
    assert not case.act("reopen")
    for verdicts in (["dismiss"], ["confirm"], ["dismiss", "confirm"], ["confirm", "dismiss"]):
        for verdict in verdicts:
            assert case.act(verdict)
            assert not case.act(verdict)
            assert bool(case.users("held")) == (verdict == "confirm") and not case.is_waiting()
        if verdicts == ["dismiss"]:  # A review drops the holds beneath a dismissal.
            case.pipeline.refine()
        assert case.act("reopen") and not case.act("reopen")
        assert case.state() == pytest.approx(before, abs=0.01)
    case.pipeline.refine()
    assert case.state() == pytest.approx(before, abs=0.01)


def test_subscribers_hear_that_a_dismissed_flag_is_up_again():
    case = Case("flag")
    for action in ("dismiss", "reopen"):
        case.pipeline.items.mark_saved()
        case.act(action)
        outputs = take_outputs(case.pipeline.items)
    assert [(flag.state, flag.evidence.held) for flag in outputs.flags] == [("raised", 30)]
    assert [decision.status for decision in outputs.decisions] == ["held"] * 30
    assert [(change.held, change.case_size) for change in outputs.changes] == [(30, 30)]


def test_reopening_ratings_withdraws_a_hold_or_a_release_exactly():
    case = Case("flag")
    before, held, admitted = case.state(), case.users("held")[0], case.users("admitted")[0]
    for action, which in (
        ("hold", {"user": admitted}),
        ("release", {"user": held}),
        ("hold", PERIOD),
        ("release", PERIOD),
    ):
        assert case.act(action, **which) and not case.act(action, **which)
        assert case.state() != before
        assert case.act("reopen", **which)
        assert case.state() == before
    case.pipeline.apply(batch_of([("ratings", {"user": "late", "item": ITEM, "rating": 4, "time": PERIOD["from"]})]))
    assert case.result.ratings.filter(user="late")["reason"].to_list() == [None]
    assert case.act("erase", user=admitted) and not case.act("erase", user="nobody")


def test_a_reopened_rating_is_judged_again_though_a_review_passed_over_it():
    case = Case("flag")
    user = case.users("held")[0]
    for action in ("release", "reopen"):
        case.act(action, user=user)
        case.pipeline.items.tables["items"].rows["refined_at"] *= action == "reopen"  # Have the release reviewed.
        case.pipeline.refine()
        assert (user in case.users("held")) == (action == "reopen")


def test_reopening_a_flag_leaves_other_rulings_also_after_a_rebuild():
    case = Case("flag")
    vouched_for = case.users("held")[0]
    case.act("release", user=vouched_for)
    case.act("dismiss")
    case.act("dismiss")
    site = Partitioned(*rebuilt(case.pipeline.snapshot(), Settings(), 2, salt=7))
    site.apply(batch_of([("commands", {"action": "reopen", "item": ITEM, "by": "desk", "time": 1.9e9})]))
    held = site.result().ratings.filter(item=ITEM, status="held")["user"]
    assert len(held) == 29 and vouched_for not in held
    assert site.result().audit["effect"].to_list() == [1, 1, 0, 1]


def test_a_flag_leaves_the_queue_with_its_last_undecided_rating():
    case = Case("flag")
    first, second, *others = case.users("held")
    bans = [{"action": "ban", "user": user, "by": "desk", "time": 1.8e9} for user in others]
    case.pipeline.apply(batch_of([("commands", ban) for ban in bans]))
    case.act("release", user=first)
    assert case.is_waiting()
    assert case.act("ban", user=second) and not case.act("ban", user=second) and not case.is_waiting()
    assert case.act("unban", user=second) and not case.act("unban", user=second) and case.is_waiting()


def test_a_preview_says_when_it_could_not_read_everything():
    state = State.of(Case("flag").pipeline.snapshot())
    command = batch_of([("commands", {"action": "hold", "item": ITEM, "by": "desk"})])
    assert [preview(Lookup(state, depth), command).complete for depth in (10, 1000)] == [False, True]
