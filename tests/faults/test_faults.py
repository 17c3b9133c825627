"""A short round of the harness, and proof that its audit can fail."""

import copy
import json

import pytest

from tests.faults.audit import CHECKS, audit
from tests.faults.harness import run_faults

pytestmark = pytest.mark.long

TAKEOVER_SECONDS = 15
ROUND = (
    "kill after store",
    "freeze before send",
    "redis full",
    "redis failover",
    "join",
    "write refused and kill",
    "kill after send",
    "redis killed",
    "kafka link cut",
    "leave",
    "redis link cut",
    "broker killed",
    "kill",
)


@pytest.fixture(scope="module")
def run(real_servers, tmp_path_factory):
    return run_faults(tmp_path_factory.mktemp("faults"), ROUND, seed=0)


def test_everything_counts_once_and_comes_out(run):
    assert {check: found[:3] for check, found in audit(run.outcome).items()} == {}
    assert all(run.outcome.records.values())


def test_survivors_take_over_in_time(run):
    assert max(each.seconds for each in run.recoveries if each.fault.startswith("kill")) < TAKEOVER_SECONDS


def test_workers_follow_a_failover_in_time(run):
    assert max(each.seconds for each in run.recoveries if each.fault == "redis failover") < TAKEOVER_SECONDS


def test_no_worker_ends_unasked_and_sigterm_ends_all_with_0(run):
    assert [crash for recovery in run.recoveries for crash in recovery.crashes] == []
    assert set(run.exit_codes) == {0}


def _count_a_rating_twice(outcome):
    outcome.items[0]["ratings"] += 1


def _count_a_vote_twice(outcome):
    tables = outcome.tables[0]
    tables["reviews"] = tables["reviews"].copy()
    tables["reviews"]["weight"][0] += 1


def _tear_a_user_s_row(outcome):
    tables = outcome.user_tables[0]
    tables["users"] = tables["users"].copy()
    tables["users"]["activity"][tables["users"]["activity"].argmax()] -= 1


def _log_a_command_twice(outcome):
    outcome.audit_log = [*outcome.audit_log, outcome.audit_log[0]]


def _forget_the_holds(outcome):
    banned = outcome.banned()
    outcome.ratings = [row if row["user"] in banned else row | {"status": "admitted"} for row in outcome.ratings]


def _repeat_with_other_bytes(outcome):
    identity, value = outcome.records["decisions"][0]
    outcome.records["decisions"].append((identity, value + b" "))


def _send_an_old_version_anew(outcome):
    outcome.records["decisions"].append((b"new", outcome.records["decisions"][0][1]))


def _leave_a_stale_change_last(outcome):
    changes = outcome.records["reputation-changes"]
    held = {row["item"] for row in outcome.items if row["held"]}
    changes.append(next(r for r in changes if (event := json.loads(r[1]))["item"] in held and not event["held"]))


def _lose_half_of(topic):
    def lose(outcome):
        lost = set(list(dict(outcome.records[topic]))[::2])
        outcome.records[topic] = [record for record in outcome.records[topic] if record[0] not in lost]

    return lose


DAMAGE = {
    "ratings_count_once": _count_a_rating_twice,
    "votes_count_once": _count_a_vote_twice,
    "users_agree_with_what_was_sent": _tear_a_user_s_row,
    "commands_are_logged_once": _log_a_command_twice,
    "holds_and_bans_stand": _forget_the_holds,
    "repeats_are_identical": _repeat_with_other_bytes,
    "versions_rise": _send_an_old_version_anew,
    "no_change_is_missing": _lose_half_of("reputation-changes"),
    "last_changes_agree_with_the_table": _leave_a_stale_change_last,
    "no_flag_is_missing": _lose_half_of("flagged-items"),
    "no_decision_is_missing": _lose_half_of("decisions"),
    "no_dead_letter_is_missing": _lose_half_of("dead-letters"),
}


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)
def test_the_audit_notices(run, check):
    outcome = copy.copy(run.outcome)
    outcome.items, outcome.tables, outcome.user_tables, outcome.records = (
        [dict(row) for row in outcome.items],
        [dict(tables) for tables in outcome.tables],
        [dict(tables) for tables in outcome.user_tables],
        {topic: list(records) for topic, records in outcome.records.items()},
    )
    DAMAGE[check.__name__](outcome)
    assert next(check(outcome), None)
