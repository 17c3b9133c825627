import json
import shutil

import msgspec
import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

from stream.cli import main
from tests.shop import AWKWARD_IDS, TARGET
from tests.truestar.engine.streams import run
from truestar import Scale
from truestar.engine.local import LocalPipeline
from truestar.events.decode import Decoder
from truestar.report.folder import Folder
from truestar.report.lookup import Lookup
from truestar.report.partition import State
from truestar.settings import Settings


def lookup_after(ratings, commands=(), method="guard"):
    settings = Settings(method=method)
    pipeline = LocalPipeline(settings)
    for topic, events in (("ratings", ratings), ("commands", commands)):
        if events:
            records = list(map(msgspec.json.encode, events))
            pipeline.apply(Decoder(settings).decode(topic, records, [0] * len(events))[0])
    return Lookup(State.of(pipeline.snapshot()), 1000)


def ratings_of(values, times):
    return [
        {"user": k, "item": "x", "rating": v, "time": t} for k, (v, t) in enumerate(zip(values, times, strict=True))
    ]


def explain(*arguments):
    return CliRunner().invoke(main, ["explain", *map(str, arguments)])


def test_the_parts_are_the_steps_from_mean_to_reputation(lookup, result):
    for name, ratings in result.ratings.partition_by("item", as_dict=True).items():
        explanation, admitted = lookup.item_explanation(*name), ratings.filter(status="admitted")
        weighted = np.average(admitted["rating"], weights=admitted["weight"])
        steps = np.diff([ratings["rating"].mean(), admitted["rating"].mean(), weighted, explanation.item.reputation])
        assert msgspec.structs.astuple(explanation.parts) == pytest.approx(steps, abs=1e-3)
        assert sum(hold.ratings for hold in explanation.holds) == len(ratings) - len(admitted)


def test_a_folder_and_the_tables_give_the_same_explanations(lookup, folder, result):
    for name in [TARGET, *result.items["item"][:5]]:
        read, direct = Folder(folder).item_explanation(name), lookup.item_explanation(name)
        for field in ("item", "sentences", "holds", "cases", "held", "audit"):
            assert getattr(read, field) == getattr(direct, field)
    for name in [*AWKWARD_IDS, *result.users["user"][-3:]]:
        read, direct = Folder(folder).user_explanation(name), lookup.user_explanation(name)
        for field in ("user", "sentences", "holds", "ratings", "audit"):
            assert getattr(read, field) == getattr(direct, field)


def test_the_history_follows_the_ratings_and_ends_at_the_scores(lookup, result):
    explanation, ratings = lookup.item_explanation(TARGET), result.ratings.filter(item=TARGET)
    history, (case,) = explanation.history, explanation.cases
    assert history.mean == pytest.approx(
        [ratings.filter(pl.col("time") <= at)["rating"].mean() for at in history.at], abs=1e-3
    )
    assert history.reputation[-1] == pytest.approx(explanation.item.reputation, abs=1e-3)
    assert history.suspect == [(case.since, case.evidence.until)]
    during = ratings.filter(pl.col("time").is_between(case.since, case.evidence.until))
    before = ratings.filter(pl.col("time") < case.since)
    for counts, some in ((explanation.histograms.before, before), (explanation.histograms.during, during)):
        assert counts == [(some["rating"] == stars).sum() for stars in range(1, 6)]
    assert sum(explanation.histograms.held_during) == explanation.item.held


@pytest.mark.parametrize(
    ("scale", "values", "bars"),
    [
        ((1, 5), [5, 5], [1, 2, 3, 4, 5]),
        ((1, 5), [3.5, 5], [1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]),
        ((0.5, 5), [3, 5], [1, 2, 3, 4, 5]),
        ((0.5, 5), [0.5, 3], [k / 2 for k in range(1, 11)]),
        ((1, 10), [3, 10], list(range(1, 11))),
        ((0, 100), [37, 100], list(range(0, 101, 10))),
        ((-10, 10), [-10, 1], list(range(-10, 11, 2))),
    ],
)
def test_a_histogram_has_round_values_of_the_scale(scale, values, bars):
    pipeline = run([("ratings", rating) for rating in ratings_of(values, [1, 2])], scale=Scale(*scale))
    histograms = Lookup(State.of(pipeline.snapshot()), 10).item_explanation("x").histograms
    assert (histograms.values, sum(histograms.before)) == (bars, 2)


def test_held_ratings_are_marked_outside_a_suspect_period_too():
    hold = {"action": "hold", "item": "x", "user": 0, "by": "ops"}
    histograms = lookup_after(ratings_of([1, 1, 4], [1, 2, 3]), [hold]).item_explanation("x").histograms
    assert (histograms.before, histograms.held_before) == ([2, 0, 0, 1, 0], [1, 0, 0, 0, 0])


def test_reading_only_the_latest_ratings_keeps_the_figures_and_says_so(lookup):
    whole, part = lookup.item_explanation(TARGET), Lookup(lookup.state, 10).item_explanation(TARGET)
    assert (part.item, part.parts) == (whole.item, whole.parts)
    assert len(part.history.at) == 10
    assert (part.history.mean[-1], part.history.reputation[-1]) == (
        whole.history.mean[-1],
        whole.history.reputation[-1],
    )
    assert any("Only its latest ratings" in sentence for sentence in part.sentences)


@pytest.mark.parametrize("times", [[0] * 12, [*range(1, 12), 9e10]], ids=["no times", "one absurd time"])
def test_without_usable_times_the_history_counts_ratings(times):
    history = lookup_after(ratings_of([5, 3] * 6, times), method="mean").item_explanation("x").history
    assert (history.timed, history.at) == (False, list(range(1, 13)))
    assert history.reputation == history.mean


def test_an_item_with_every_rating_held_or_retracted():
    ratings = ratings_of([5, 5], [1, 2])
    held = lookup_after(ratings, [{"action": "hold", "item": "x", "by": "ops"}]).item_explanation("x")
    assert "Every rating is held" in held.sentences[1]
    assert held.history.reputation[-1] == held.item.reputation
    gone = lookup_after(ratings + [rating | {"deleted": True, "time": 3} for rating in ratings]).item_explanation("x")
    assert (gone.item.reputation, gone.history) == (None, None)
    assert "no ratings" in gone.sentences[0]


def test_an_erased_user_is_unknown_and_unnamed_in_the_audit_log():
    lookup = lookup_after(ratings_of([5], [1]), [{"action": "erase", "user": 0, "by": "ops"}])
    assert lookup.user_explanation("0") is None
    assert [(entry.action, entry.user) for entry in lookup.audit(5)] == [("erase", "(erased)")]


def test_explain_gives_the_reason_the_evidence_and_the_moderation(folder, result):
    text = " ".join(explain(TARGET, "--from", folder).output.split())
    item = result.items.filter(item=TARGET).row(0, named=True)
    assert f"Its reputation is {item['reputation']:.2f}" in text
    assert f"{item['held']} ratings are held" in text
    assert next(case.reason for case in result.cases if case.item == TARGET) in text
    assert "by =ops: <b>bought</b>" in text
    assert "banned" in explain("영화", "--out", folder).output
    assert '{"a",\\n$b}' in explain(AWKWARD_IDS[-1], "--from", folder).output
    assert json.loads(explain("=1+1", "--json", "--from", folder).output)["user"]["user"] == "=1+1"


def test_explain_names_what_is_wrong(folder, tmp_path):
    shutil.copytree(folder, damaged := tmp_path / "damaged")
    (damaged / "items.csv").write_text("something,else\n1,2\n")
    for arguments, cause in [
        (["nobody", "--from", folder], "has no item or user 'nobody'"),
        (["\udcff", "--from", folder], "not UTF-8"),
        ([TARGET, "--user", "--from", folder], "has no user"),
        (["x", "--from", tmp_path], "has no items.csv"),
        (["x", "--from", damaged], "is not as replay wrote it"),
    ]:
        done = explain(*arguments)
        assert (done.exit_code, cause in done.output) == (1, True), done.output
