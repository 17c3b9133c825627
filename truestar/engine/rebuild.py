"""Judging a stored ledger afresh, with other partitions, another method or another scale.

The method's verdicts are made anew. The moderators' are carried over: rulings, bans, confirmed flags and the audit log.
Rings keep their ids.
"""

import numpy as np

from truestar.engine import stored_events
from truestar.engine.items import ItemStep
from truestar.engine.refinement.advice import advise
from truestar.engine.users import UserStep
from truestar.events.batch import FIRST_MODERATION, Batch, Kind
from truestar.events.evidence import joined
from truestar.events.history import batches_of
from truestar.events.routing import partition_of, route
from truestar.events.wire import join
from truestar.kernel.ids import NONE
from truestar.settings import Settings
from truestar.tables.links import names_in, note_names
from truestar.tables.outcomes import with_outcomes
from truestar.tables.records import ERASED_USER, FlagState, Ruling
from truestar.tables.scores import values_and_times
from truestar.tables.snapshot import Snapshot, Tables, ids_in


def rebuilt(old: Snapshot, settings: Settings, partitions: int, salt: int) -> tuple[list[UserStep], list[ItemStep]]:
    users, items = [UserStep(salt) for _ in range(partitions)], [ItemStep(settings, salt) for _ in range(partitions)]
    entries = with_outcomes([own["audit"] for own in old.users], (own["idle_commands"] for own in old.items))
    audits = list(map(stored_events.commands_in, old.users, entries))
    commands = join([batch for batch, _ in audits])
    kinds, scale = commands.events["kind"], items[0].scale

    for tables in old.items:
        _to_items(items, stored_events.awaiting_rulings(tables))
    for partition in items:
        note_names(partition.tables["link_names"], names_in(old.items))
    for batch in batches_of(stored_events.log_of(old, scale), _verdicts(commands, np.concatenate(entries))):
        _to_items(items, batch if batch.events["kind"][0] >= FIRST_MODERATION else _through_users(users, batch))

    _restore_rulings(old, items)
    for (batch, about_the_erased), audit in zip(audits, entries, strict=True):
        _restore_audit(users, batch, about_the_erased, audit["outcome"])
    _restore_rings(old, users)
    _to_items(items, commands.where(((kinds == Kind.BAN) | (kinds == Kind.UNBAN)) & (commands.events["user"] != NONE)))
    for step in (*users, *items):
        step.erasures.table.extend(old.items[0]["erasures"])

    if settings.refine:  # Else the rings' ratings would count until the first pass.
        snapshot = Snapshot([step.rows() for step in users], [step.rows() for step in items], scale)
        for stage, number, batch in advise(snapshot, settings):
            (users if stage == "users" else items)[number].apply(batch)
    for tables in old.items:
        _restore_items(tables, items)
    return users, items


def _verdicts(commands: Batch, entries: np.ndarray) -> Batch:
    """Those on flags and watches. They get no ticket, since their outcomes are known."""
    on_flags = (entries["user"] == NONE) & np.isinf(entries["since"]) & np.isinf(entries["until"])
    verdicts = commands.where(on_flags & np.isin(entries["kind"], [Kind.CONFIRM, Kind.DISMISS, Kind.REOPEN]))
    verdicts.events["value"] = 0
    return verdicts


def _to_items(items: list[ItemStep], batch: Batch) -> None:
    for number, part in route(batch, len(items), "items").items():
        items[number].apply(part)
        items[number].decisions.clear()


def _through_users(users: list[UserStep], batch: Batch) -> Batch:
    """Stamped by their partitions. The log is in time order, so sorting by time puts them together again."""
    stamped = [users[number].apply(part) for number, part in route(batch, len(users), "users").items()]
    events = np.concatenate([part.events for part in stamped])
    evidence = batch.evidence and joined([part.evidence.compact() for part in stamped if part.evidence])
    return Batch(events, batch.users, batch.items, batch.texts, evidence).take(
        np.argsort(events["time"], kind="stable")
    )


def _restore_rulings(old: Snapshot, items: list[ItemStep]) -> None:
    """Exactly as they were, whichever ratings the commands have met this time."""
    for step in items:
        undone = stored_events.rulings_in(step.rows())
        undone.events["value"], undone.events["extra"] = Ruling.NONE, 0
        step.apply(undone)
    for tables in old.items:
        _to_items(items, stored_events.rulings_in(tables))


def _restore_audit(users: list[UserStep], commands: Batch, about_the_erased: np.ndarray, outcomes: np.ndarray) -> None:
    """This also bans the accounts. Commands about a ring or the erased have no home, and go to the first partition."""
    events = commands.events
    on_rings = (events["user"] == NONE) & (events["item"] == NONE) & ~about_the_erased
    users[0].restore(commands.where(on_rings), outcomes[on_rings])
    for number, part in route(commands.where(~about_the_erased & ~on_rings), len(users), "users").items():
        users[number].restore(part, outcomes[part.events["extra"]])  # Each has a text of its own, in their order.
    audit = users[0].tables["audit"]
    first = len(audit)
    users[0].restore(commands.where(about_the_erased), outcomes[about_the_erased])
    audit.rows["user"][first:] = ERASED_USER


def _restore_rings(old: Snapshot, users: list[UserStep]) -> None:
    """What the next pass needs to give each ring that it finds again its old id."""
    users[0].tables["rings"].extend(old.users[0]["rings"])
    users[0].tables["rings"].rows["active"] = False
    for tables in old.users:
        members = np.flatnonzero(tables["users"]["last_ring"])
        for step in users:
            codes = step.user_names.codes(ids_in(tables, "user"), members, create=False)
            rings = tables["users"]["last_ring"][members]
            step.tables["users"].rows["last_ring"][codes[codes != NONE]] = rings[codes != NONE]


def _restore_items(old: Tables, items: list[ItemStep]) -> None:
    names = ids_in(old, "item")
    for step in items:
        codes = step.item_names.codes(names, np.arange(names.size), create=False)
        step.tables["items"].rows["published"][codes[codes != NONE]] = old["items"]["published"][codes != NONE]
    for row in old["items"][old["items"]["flag"] != FlagState.DOWN]:
        if (case := old["cases"][row["case"]])["confirmed"]:
            name = names.text(case["item"])
            step = items[partition_of(name, len(items))]
            if (code := step.item_names.code(name)) != NONE:
                _keep_confirmed(step, code, case.copy(), row["flag"])


def _keep_confirmed(step: ItemStep, code: int, case: np.void, flag: int) -> None:
    """A confirmed flag stays up, also under a method that would not have raised it."""
    item, ledger, cases = step.tables["items"].rows[code], step.tables["ledger"].rows, step.tables["cases"]
    if item["flag"] != FlagState.DOWN:
        cases.rows["confirmed"][item["case"]] = True
        return
    rows = np.flatnonzero(ledger["item"] == code)
    earlier = rows[values_and_times(ledger["score"][rows], step.tables["irregular"].rows.take)[1] < case["since"]]
    item["version"] += 1
    case["item"], case["version"] = code, item["version"]
    case["after_row"], case["first_arrival"] = earlier.max(initial=NONE), len(earlier)
    item["case"], item["flag"], item["flags"] = len(cases), flag, item["flags"] + 1
    item["closed_through"] = item["latest_rating"] if flag == FlagState.KEPT else case["after_row"]
    for table in (cases, step.tables["flags"]):
        table.extend(np.array([case]))
