"""What must be true once the faults are over and the pipeline has caught up."""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import polars as pl
import redis

from state.snapshot import read_snapshot
from truestar.tables.snapshot import ids_in

OUTPUT_TOPICS = ("reputation-changes", "flagged-items", "decisions", "dead-letters")
ROUNDING = 2e-6  # Files and events carry six decimals.


@dataclass
class Outcome:
    """What was sent, and what the pipeline made of it."""

    sent_ratings: dict  # (user, item): the event that should stand
    sent_votes: dict  # (voter, author, item): the same
    sent_malformed: list
    sent_commands: list
    rated: set  # (user, item)
    ratings: list  # rows of the exported files
    items: list
    users: list
    audit_log: list
    flags: list
    tables: list  # of each item partition
    user_tables: list
    records: dict  # topic: [(ce_id, bytes)], in the order of their offsets

    @classmethod
    def gather(cls, pipeline, load, folder):
        pipeline.export(folder)
        files = (
            pl.read_csv(folder / f"{name}.csv", infer_schema_length=None).to_dicts()
            for name in ("ratings", "items", "users", "audit")
        )
        flags = [json.loads(line) for line in (folder / "flags.jsonl").read_text().splitlines()]
        with redis.Redis.from_url(pipeline.redis_url) as client:
            snapshot = read_snapshot(client)
        records = {
            topic: [(dict(record.headers)["ce_id"], record.value) for record in pipeline.records(topic)]
            for topic in OUTPUT_TOPICS
        }
        sent = load.standing("ratings"), load.standing("votes"), load.malformed, load.commands, load.rated
        return cls(*sent, *files, flags, snapshot.items, snapshot.users, records)

    def events(self, topic):
        """As a consumer that drops repeats sees them."""
        return [json.loads(value) for value in dict(self.records[topic]).values()]

    def banned(self):
        return {command["user"] for command in self.sent_commands if command["action"] == "ban"}

    def repeats(self):
        return sum(len(records) - len(dict(records)) for records in self.records.values())


def ratings_count_once(outcome):
    expected = Counter((*key, event["rating"], event["time"]) for key, event in outcome.sent_ratings.items())
    yield from _differences(expected, Counter((r["user"], r["item"], r["rating"], r["time"]) for r in outcome.ratings))
    for position, rows, name in ((0, outcome.users, "user"), (1, outcome.items, "item")):
        counted = Counter({row[name]: row["ratings"] for row in rows})
        yield from _differences(Counter(key[position] for key in outcome.sent_ratings), counted)
    totals = Counter()
    for (_, item), event in outcome.sent_ratings.items():
        totals[item] += event["rating"]
    for row in outcome.items:
        if row["ratings"] and abs(row["mean"] - totals[row["item"]] / row["ratings"]) > ROUNDING:
            yield f"wrong mean: {row}"


def votes_count_once(outcome):
    stored = Counter()
    for tables in outcome.tables:
        users, items = (ids_in(tables, what).series() for what in ("user", "item"))
        reviews, votes = tables["reviews"], tables["votes"][~np.isnan(tables["votes"]["value"])]
        on = reviews[votes["review"]]
        stored.update(zip(users[votes["user"]], users[on["user"]], items[on["item"]], votes["value"], strict=True))
        weights = np.where(users[votes["user"]].is_in(outcome.banned()), 0, votes["weight"])
        for tally, terms in (("weight", weights), ("total", weights * votes["value"])):
            if not np.allclose(reviews[tally], np.bincount(votes["review"], terms, len(reviews)), atol=1e-4):
                yield f"a review's {tally} is not the sum of its votes"
    yield from _differences(Counter((*key, event["helpfulness"]) for key, event in outcome.sent_votes.items()), stored)


def users_agree_with_what_was_sent(outcome):
    """The other checks read the item stage, and would miss a torn commit in the user stage."""
    activity, pairs = Counter(), Counter()
    for tables in outcome.user_tables:
        users, items = (ids_in(tables, what).series() for what in ("user", "item"))
        activity.update(dict(zip(users, tables["users"]["activity"].tolist(), strict=True)))
        pairs.update(zip(users[tables["seen"]["user"]], items[tables["seen"]["item"]], strict=True))
    yield from _differences(Counter(user for user, _ in outcome.rated), activity)
    yield from _differences(Counter(outcome.rated), pairs)


def commands_are_logged_once(outcome):
    def counted(commands):
        return Counter(tuple(each.get(name) for name in ("action", "user", "item", "by", "note")) for each in commands)

    yield from _differences(counted(outcome.sent_commands), counted(outcome.audit_log))


def holds_and_bans_stand(outcome):
    banned = outcome.banned()
    held = {(command["user"], command["item"]) for command in outcome.sent_commands if command["action"] == "hold"}
    yield from _differences(Counter(banned), Counter(row["user"] for row in outcome.users if row["banned"]))
    for row in outcome.ratings:
        if row["status"] != "held" and (row["user"] in banned or (row["user"], row["item"]) in held):
            yield f"a moderator has held this: {row}"


def repeats_are_identical(outcome):
    for topic, records in outcome.records.items():
        first = {}
        for identity, value in records:
            if first.setdefault(identity, value) != value:
                yield f"{topic} has two values for {identity}: {first[identity]} and {value}"


def versions_rise(outcome):
    for topic in ("reputation-changes", "flagged-items", "decisions"):
        latest = defaultdict(int)
        for event in outcome.events(topic):
            if event["version"] <= latest[event["item"]]:
                yield f"{topic} went from version {latest[event['item']]} to {event}"
            latest[event["item"]] = event["version"]


def no_change_is_missing(outcome):
    """Each change names the reputation in the one before."""
    latest = {}
    for change in outcome.events("reputation-changes"):
        if change["previous"] != latest.get(change["item"]):
            yield f"{change} follows {latest.get(change['item'])}"
        latest[change["item"]] = change["reputation"]


def last_changes_agree_with_the_table(outcome):
    """Last by offset, repeats and all: that is the record that compaction keeps."""
    last = {
        change["item"]: change for _, value in outcome.records["reputation-changes"] for change in [json.loads(value)]
    }
    for row in outcome.items:
        change = last.get(row["item"])
        names = ("reputation", "mean", "ratings", "held", "recent", "low", "high")
        if not change or any(abs((change.get(name) or 0) - (row[name] or 0)) > ROUNDING for name in names):
            yield f"{change} is the last change of {row}"


def no_flag_is_missing(outcome):
    def counted(flags):
        return Counter((flag["item"], flag["state"], flag["time"], flag["reason"]) for flag in flags)

    yield from _differences(counted(outcome.flags), counted(outcome.events("flagged-items")))


def no_decision_is_missing(outcome):
    last = {(decision["user"], decision["item"]): decision["status"] for decision in outcome.events("decisions")}
    for row in outcome.ratings:
        if (status := last.get((row["user"], row["item"]), "admitted")) != row["status"]:
            yield f"the decisions leave this {status}: {row}"


def no_dead_letter_is_missing(outcome):
    yield from _differences(Counter(outcome.sent_malformed), Counter(dict(outcome.records["dead-letters"]).values()))


CHECKS = (
    ratings_count_once,
    votes_count_once,
    users_agree_with_what_was_sent,
    commands_are_logged_once,
    holds_and_bans_stand,
    repeats_are_identical,
    versions_rise,
    no_change_is_missing,
    last_changes_agree_with_the_table,
    no_flag_is_missing,
    no_decision_is_missing,
    no_dead_letter_is_missing,
)


def audit(outcome):
    """The violations, by the name of the check that found them."""
    return {check.__name__: found for check in CHECKS if (found := list(check(outcome)))}


def _differences(expected, found):
    yield from (f"missing: {key} x{count}" for key, count in (expected - found).items())
    yield from (f"extra: {key} x{count}" for key, count in (found - expected).items())
