"""`attack`, `evaluate`, `recommend` and `reproduce`, as a user runs them."""

import re
from pathlib import Path

import polars as pl
import pytest
from click.testing import CliRunner

from stream.cli import main
from tests.truestar.methods.logs import random_rows, random_votes
from truestar.lab.evaluation import CONTENDERS
from truestar.lab.measures import GROUPS, MEASURES
from truestar.result import Result
from truestar.results.frames import items_of

pytestmark = pytest.mark.long

COLUMNS = ["user", "item", "rating", "time"]
ROWS = random_rows(users=300, items=60, ratings=4000)
ATTACK_MEASURES = {name: each for name, each in MEASURES.items() if name not in GROUPS["Honest change"]}
CLEAN = pl.DataFrame(ROWS, COLUMNS, orient="row")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CLEAN.write_csv("log.csv")
    votes = pl.DataFrame(random_votes(ROWS), ["voter", "author", "item", "helpfulness", "time"], orient="row")
    votes.write_csv("votes.csv")


def run(line, code=0):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def figures(line, method="guard"):
    run(f"evaluate {line} --method {method}")
    return pl.read_csv("evaluation/results.csv").row(0, named=True)


def test_attack_writes_the_log_with_labels_and_repeats_by_seed():
    for out, seed in (("one", 4), ("again", 4), ("other", 5)):
        run(f"attack log.csv --campaign average --direction nuke --target i1 --seed {seed} --out {out}")
    written = pl.read_csv("one/ratings.csv")
    assert written.filter(fake=0).select(COLUMNS).rows() == ROWS
    assert set(written.filter(fake=1, item="i1")["rating"]) == {1}
    assert pl.read_csv("one/targets.csv").rows() == [("i1", "nuke")]
    one, again, other = (Path(out, "ratings.csv").read_bytes() for out in ("one", "again", "other"))
    assert one == again != other


def test_evaluate_reports_every_measure_for_the_default_run():
    output = run("evaluate log.csv --votes votes.csv --seeds 2 --targets 3")
    results, summary = pl.read_csv("evaluation/results.csv"), pl.read_csv("evaluation/summary.csv")
    assert len(results) == 8 * 2 * len(CONTENDERS)
    assert all(results.filter(method="guard")[name].count() for name in ATTACK_MEASURES)
    assert all(measure.title in output for measure in ATTACK_MEASURES.values())
    assert results.filter(method="mean")["shift_left"].to_list() == pytest.approx([1] * 16, abs=1e-4)
    shifts = results.filter(method="mean", campaign="burst nuke")["target_shift"]
    row = summary.filter(method="mean", campaign="burst nuke").row(0, named=True)
    assert (row["target_shift"], row["target_shift_sd"]) == pytest.approx((shifts.mean(), shifts.std()))
    page = Path("evaluation/evaluation.html").read_text()
    assert page.count("<svg") >= len(ATTACK_MEASURES) and not re.search("<script|<link|src=|https?:", page)


def test_figures_agree_with_a_replay_of_the_written_attack():
    run("attack log.csv --campaign burst --direction nuke --target i1 --size 1")
    run("replay attack/ratings.csv --no-report --out after")
    run("replay log.csv --no-report --out before")
    before, after = (
        pl.read_csv(f"{out}/items.csv").filter(item="i1").row(0, named=True) for out in ("before", "after")
    )
    fakes = pl.read_csv("attack/ratings.csv").filter(fake=1).join(pl.read_csv("after/ratings.csv"), on=["user", "item"])
    raised = pl.read_ndjson("after/flags.jsonl").filter(item="i1", state="raised")["time"][0]
    found = figures("log.csv --attack attack")
    assert found["target_shift"] == pytest.approx(abs(after["reputation"] - before["reputation"]), abs=1e-6)
    assert found["fake_held"] == pytest.approx((fakes["status"] == "held").mean())
    assert (found["detection_rate"], found["ratings_until_flag"]) == (1, (fakes["time"] <= raised).sum())


def test_a_campaign_reads_the_same_as_a_folder_a_file_or_labels():
    run("attack log.csv --campaign burst --target i1 --target i2")
    fakes = pl.read_csv("attack/ratings.csv").filter(fake=1)
    fakes.select(COLUMNS).write_csv("fakes.csv", include_header=False)
    fakes.select("user", verdict=pl.lit("bad")).write_csv("accounts.csv")
    expected = figures("log.csv --campaign burst:push --target i1 --target i2 --seeds 1")
    for source in (
        "log.csv --attack attack",
        "log.csv --attack fakes.csv",
        "attack/ratings.csv --labels attack/ratings.csv",
        "attack/ratings.csv --labels accounts.csv --fake-label bad",
    ):
        found = figures(source)
        for name in ("target_shift", "rcr", "cosine_distance", "auc", "ap", "honest_held", "detection_rate"):
            assert found[name] == pytest.approx(expected[name], abs=1e-6), (source, name)


def test_ids_that_look_like_formulas_survive_a_written_attack():
    CLEAN.with_columns(user="@" + pl.col("user"), item="=" + pl.col("item")).write_csv("odd.csv")
    run("attack odd.csv --campaign hijacked --target =i1")
    expected = figures("odd.csv --campaign hijacked:push --target =i1 --seeds 1", "mean")["target_shift"]
    assert figures("odd.csv --attack attack", "mean")["target_shift"] == pytest.approx(expected)


def test_a_written_vote_ring_brings_its_votes():
    run("attack log.csv --votes votes.csv --campaign vote-ring --target i1")
    assert pl.read_csv("attack/votes.csv")["fake"].sum() > 0
    naive = "log.csv --votes votes.csv --attack attack --set review_quality.robust=false"
    assert figures(naive, "review-quality")["shift_left"] > 1.2


def test_unlabelled_accounts_count_neither_way():
    run("attack log.csv --campaign burst --target i1 --size 1")
    written = pl.read_csv("attack/ratings.csv")
    labels = pl.concat([written.filter(fake=1).head(5), written.filter(fake=0).head(5)]).select("user", "fake")
    labels.write_csv("some.tsv", separator="\t", include_header=False)
    assert figures("attack/ratings.csv --labels some.tsv")["honest_held"] < 0.01


def test_campaigns_that_the_log_cannot_support_are_skipped():
    CLEAN.drop("time").write_csv("untimed.csv")
    output = run("evaluate untimed.csv --campaign all --method mean --seeds 1")
    assert "Skipped burst push: it needs a log with times" in output and "Skipped segment nuke" in output
    assert pl.read_csv("evaluation/results.csv")["campaign"].n_unique() == 14
    assert "needs a log with times" in run("evaluate untimed.csv --campaign drip", code=1)
    assert "needs a log with times" in run("attack untimed.csv --campaign drip", code=1)
    assert "needs a log with times" in run("evaluate untimed.csv --search 3", code=1)


def test_honest_scenarios_have_their_own_measures_and_the_mean_follows_them():
    output = run(
        "evaluate log.csv --campaign defect,smoke-screen,comeback,decline,farm:push --method mean,beta,pca --seeds 1"
    )
    results = pl.read_csv("evaluation/results.csv").filter(method="mean")
    followed = dict(results.select("campaign", "change_followed").rows())
    assert followed.pop("smoke-screen") > 1.2 and followed.pop("farm push") is None
    assert followed == pytest.approx({"defect": 1, "comeback": 1, "decline": 1}, abs=1e-4)
    assert results["change_held"].to_list() == [0, 0, 0, 0, None]
    assert results["target_shift"].count() == results["noticed_rate"].count() == 1
    assert "By campaign: change followed" in output
    assert "Change followed by campaign" in Path("evaluation/evaluation.html").read_text()


def test_no_share_is_given_of_a_change_that_did_not_happen():
    found = figures("log.csv --campaign newcomers --seeds 1", "mean")
    assert found["change_followed"] is None and found["change_error"] == pytest.approx(0, abs=1e-4)


def test_a_watch_is_noticed_but_is_no_flag(monkeypatch):
    watching_i1 = property(lambda result: items_of(result._snapshot).with_columns(watches=pl.col("item") == "i1"))
    monkeypatch.setattr(Result, "items", watching_i1)
    found = figures("log.csv --campaign farm:push --target i1 --target i2 --seeds 1", "mean")
    assert (found["detection_rate"], found["noticed_rate"]) == (0, 0.5)


def test_the_worst_shape_of_a_search_can_be_run_again_from_its_flags():
    output = run("evaluate log.csv --search 6 --method true-reputation --targets 4 --size 0.5")
    flags, left = re.search(r"(--campaign .*?)  +([\d.]+)", output).groups()
    found = figures(f"log.csv {flags} --targets 4 --seeds 1", "true-reputation")
    assert f"{found['shift_left']:.2f}" == left
    rows = pl.read_csv("evaluation/search.csv")
    assert set(rows["size"]) == {0.5} and set(rows["stage"]) == {"screen", "confirm"}


def test_a_tiny_log_is_evaluated():
    CLEAN.head(3).write_csv("tiny.csv")
    assert "all campaigns" in run("evaluate tiny.csv --seeds 1")
    assert "all campaigns" in run("evaluate tiny.csv --campaign all --method mean --seeds 1")


def test_a_files_name_stays_text():
    Path("files").mkdir()
    for name in ("<b>x.csv", "=1+1.csv"):
        Path("files", name).write_text("new,i1,5\n")
    run("evaluate log.csv --attack files --method mean")
    assert "<b>x" not in Path("evaluation/evaluation.html").read_text()
    assert "\n'=1+1.csv" in Path("evaluation/results.csv").read_text()


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("evaluate log.csv --method median", 2, "'median' is not one of"),
        ("evaluate log.csv --campaign burst:up", 2, ":push or :nuke"),
        ("evaluate log.csv --labels log.csv --campaign burst", 2, "excludes"),
        ("evaluate log.csv --labels log.csv", 1, "must have the columns"),
        ("evaluate log.csv --attack log.csv", 1, "adds nothing"),
        ("evaluate log.csv --attack missing.csv", 1, "missing.csv"),
        ("attack log.csv --votes votes.csv --out .", 1, "votes.csv is an input"),
        ("evaluate log.csv --campaign defect:push", 2, "nor of defect"),
        ("evaluate log.csv --search 2", 2, "not in the range"),
        ("evaluate log.csv --search 3 --labels log.csv", 2, "excludes"),
        ("evaluate log.csv --search 3 --campaign burst", 2, "not 'burst'"),
        ("evaluate log.csv --search 3 --method beta", 2, "'beta' gives no reputations"),
        ("evaluate log.csv --search 3 --campaign hired --size 99", 1, "none of the shapes"),
        ("attack log.csv --cover 3 --filler 0.1", 2, "give one"),
        ("attack log.csv --size nan", 2, "finite"),
        ("recommend log.csv --user nobody", 1, "'nobody' is not in the log"),
        ("reproduce .", 1, "ml-100k"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(line, code, message):
    assert message in run(line, code)
    assert sorted(path.name for path in Path().iterdir()) == ["log.csv", "votes.csv"]


def test_recommend_is_not_moved_by_a_flood_that_moves_the_mean():
    means = CLEAN.group_by("item").agg(pl.mean("rating"), pl.len()).filter(pl.col("len") > 40).sort("rating")
    poor = means["item"][0]
    user = min(set(CLEAN["user"]) - set(CLEAN.filter(item=poor)["user"]))
    run(f"attack log.csv --campaign burst --target {poor} --size 20")
    for method, recommended in (("mean", True), ("guard", False)):
        output = run(f"recommend attack/ratings.csv --user {user} --top 5 --method {method} --out top.csv")
        top = pl.read_csv("top.csv")
        assert (poor in top["item"]) == recommended
        assert len(top) == 5 and top["predicted"].is_sorted(descending=True) and top["item"][0] in output
        assert not set(top["item"]) & set(CLEAN.filter(user=user)["item"])


def test_reproduce_runs_what_the_folder_allows():
    Path("public/ml-100k").mkdir(parents=True)
    CLEAN.write_csv("public/ml-100k/u.data", separator="\t", include_header=False)
    Path("public/ml-100k/u.item").write_text("item,category\n" + "".join(f"i{n},drama\n" for n in range(60)))
    output = run("reproduce public --set refine=no --out tables")
    assert "Skipped: it needs public/ciaodvd" in output and "Skipped: it needs public/ml-100k-attacks" in output
    tables = {path.stem: pl.read_csv(path) for path in Path("tables").iterdir()}
    assert sorted(tables) == ["beta-1", "beta-2", "roburec-1", "trusted-users-1", "trusted-users-2"]
    assert all("guard" in table.to_series() for table in tables.values())
    shifts = dict(tables["roburec-1"].select("method", "prediction shift").rows())
    assert shifts["roburec"] < shifts["plain"]
