from datetime import UTC, datetime

import numpy as np
import pytest
from click.testing import CliRunner

import truestar
from stream.cli import main
from tests.truestar.methods.guard.site import Site, log_of
from truestar import Engine, TruestarError, replay


def test_the_public_names_all_exist():
    assert all(getattr(truestar, name).__doc__ for name in dir(truestar))


def test_events_one_at_a_time_equal_a_replay_and_outputs_tell_the_same_story():
    site = Site(items=12, each=60, regulars=60)
    table = site.table(site.throwaways(0, [1] * 25, days=1))
    engine, changes, statuses, flags = Engine(), {}, {}, []
    for user, item, value, time, _ in table.tolist():
        outputs = engine.rate(f"u{user}", f"i{item}", value, time)
        for change in outputs.changes:
            last = changes.get(change.item)
            assert (
                (change.previous is None)
                if last is None
                else (change.previous == last.reputation and change.version > last.version)
            )
            changes[change.item] = change
        statuses |= {(decision.user, decision.item): decision.status for decision in outputs.decisions}
        flags += outputs.flags
    ours, replayed = engine.result(), replay(log_of(table), refine=False)
    assert all(getattr(ours, name).equals(getattr(replayed, name)) for name in ("items", "ratings", "users"))
    assert flags == replayed.flags != []
    assert {pair for pair, status in statuses.items() if status == "held"} == set(
        ours.ratings.filter(status="held").select("user", "item").rows()
    )
    assert all(abs(changes[item].reputation - engine.reputation(item)) < 0.01 for item in ours.items["item"])


def test_an_item_that_loses_its_last_rating_has_no_reputation():
    engine = Engine(method="mean", scale=(0, 10))
    engine.rate(np.int64(7), 8, np.float32(9.5), datetime(2024, 1, 1, tzinfo=UTC))
    assert (engine.reputation("8"), engine.reputation("other")) == (9.5, None)
    (change,) = engine.feed("ratings", {"user": "7", "item": "8", "deleted": True}).changes
    assert (change.reputation, change.previous, change.ratings, engine.reputation(8)) == (None, 9.5, 0, None)


def test_a_bad_event_names_its_cause_and_changes_nothing():
    engine = Engine()
    with pytest.raises(TruestarError, match="scale"):
        engine.rate("a", "x", 6)
    with pytest.raises(TruestarError, match="not an input"):
        engine.feed("reviews", {})
    engine.refine()
    assert engine.result().users.is_empty()


def test_replay_writes_the_files_and_applies_commands_at_their_times(tmp_path):
    (tmp_path / "log.csv").write_text("user,item,rating,time\na,x,1,1700000010\n=b,x,5,1700000020\nc,x,9,1700000030\n")
    (tmp_path / "commands.jsonl").write_text('{"action": "ban", "user": "a", "by": "desk", "time": 1700000005}\n')
    flags = [
        "--scale",
        "1:5",
        "--method",
        "mean",
        "--commands",
        str(tmp_path / "commands.jsonl"),
        "--out",
        str(tmp_path),
    ]
    done = CliRunner().invoke(main, ["replay", str(tmp_path / "log.csv"), *flags])
    assert "2 ratings of 1 item; 1 held" in done.output
    assert "Unusable rows: 1" in done.output
    assert (tmp_path / "items.csv").read_text().splitlines()[1].startswith("x,5.0,3.0,2,1,0,0")
    header, first, second = (tmp_path / "ratings.csv").read_text().splitlines()
    assert header == "user,item,rating,time,status,reason,weight,quality,arrival_risk,risk,votes"
    assert first.startswith("a,x,1.0,1700000010,held,the account is banned,0.0,2.5,")
    assert second.startswith("'=b,x,5.0,1700000020,admitted,,1.0,2.5,")
    assert all((tmp_path / name).exists() for name in ("users.csv", "flags.jsonl", "rejected.csv", "report.html"))


def test_replay_will_not_write_over_its_input(tmp_path):
    log, text = tmp_path / "ratings.csv", "user,item,rating\na,x,1\nb,x,5\n"
    log.write_text(text)
    done = CliRunner().invoke(main, ["replay", str(log), "--scale", "1:5", "--out", str(tmp_path)])
    assert (done.exit_code, log.read_text()) == (1, text)
    assert "is an input" in done.output
