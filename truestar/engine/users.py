"""The user step."""

import re

import msgspec
import numpy as np

from truestar.engine import records
from truestar.engine.accounts import Accounts, apply_to_accounts
from truestar.engine.index import SALT
from truestar.engine.names import Names
from truestar.engine.seen import Seen
from truestar.engine.step import Step, copy_of, may_create, runs_to_erasure
from truestar.engine.table import Table
from truestar.events.batch import FIRST_MODERATION, FIRST_REFINEMENT, NONE, Batch, Kind
from truestar.events.ids import Ids


class UserStep(Step):
    """One partition of users: their activity, age and trust, and the audit log of commands routed here."""

    def __init__(self, salt: int = SALT) -> None:
        self._texts = Names(salt)
        tables = {
            "users": Table(records.USER),
            "population": Table(records.POPULATION, 1),
            "seen": Table(records.SEEN),
            "audit": Table(records.AUDIT),
        }
        super().__init__(tables, salt, text=self._texts)
        self._seen = Seen(tables["seen"])

    def reserve(self, ratings: int) -> None:
        """Make room ahead, where the size of a log is known."""
        self._seen.recent.reserve(ratings)

    def apply(self, batch: Batch) -> Batch:
        """Take events in, and return those that go on to the item step."""
        outgoing, done = copy_of(batch.events), 0
        for run in runs_to_erasure(batch):
            coded = self._coded(run, may_create(run.events))
            self.tables["users"].reserve(len(self.user_names) - len(self.tables["users"]))
            index = self._seen.recent.reserve(int((coded["kind"] == Kind.RATING).sum()))
            users, population, seen = (self.tables[name].view for name in ("users", "population", "seen"))
            accounts = Accounts(users, population, seen, index, self._seen.earlier)
            apply_to_accounts(accounts, coded, outgoing[done : done + len(run)])
            done += len(run)
            for command in coded[(coded["kind"] >= FIRST_MODERATION) & (coded["kind"] < FIRST_REFINEMENT)]:
                self._audit(command, batch.texts)
            if coded["kind"][-1] == Kind.ERASE:
                self._erase(int(coded["user"][-1]))
        onward = (outgoing["kind"] != Kind.USER_REGISTERED) & (outgoing["kind"] != Kind.STANDING)
        return Batch(outgoing if onward.all() else outgoing[onward], batch.users, batch.items, batch.texts)

    def mark_saved(self) -> None:
        super().mark_saved()
        self._seen.compact()

    def _audit(self, command: np.void, texts: Ids) -> None:
        said = {} if command["extra"] == NONE else msgspec.json.decode(texts.text(command["extra"]))
        entry = np.zeros(1, records.AUDIT)
        for name in ("time", "since", "until", "user", "item", "kind"):
            entry[name] = command[name]
        entry["by"], entry["note"] = self._texts.codes(
            Ids.of([said.get(key) or "" for key in ("by", "note")]), np.arange(2)
        )
        self.tables["audit"].extend(entry)

    def _erase(self, user: int) -> None:
        """Remove the id, also where a note in this partition's audit log mentions it."""
        mention = re.compile(rf"(?<!\w){re.escape(self.user_names.ids.text(user))}(?!\w)")
        audit = self.tables["audit"]
        for code in np.unique(audit.rows["note"]).tolist():
            note, mentions = mention.subn("(erased)", self._texts.ids.text(code))
            if mentions:
                entries = np.flatnonzero(audit.rows["note"] == code)
                self._texts.erase(code)
                audit.rows["note"][entries] = self._texts.codes(Ids.of([note]), np.zeros(1))
                audit.note_changes(entries)
        self.user_names.erase(user)
