"""The user step."""

import msgspec
import numpy as np

from truestar.engine.accounts import UserTables, apply_to_accounts
from truestar.engine.step import Step, copy_of, may_create, runs_to_erasure
from truestar.events.batch import FIRST_MODERATION, FIRST_REFINEMENT, Batch, Kind
from truestar.events.wire import join
from truestar.kernel.ids import NONE, Ids
from truestar.kernel.index import SALT
from truestar.kernel.names import Names
from truestar.kernel.table import Table
from truestar.tables import records
from truestar.tables.outcomes import are_on_rings, ticket_for
from truestar.tables.seen import Seen

_ENDS_HERE = np.isin(np.arange(256), [Kind.USER_REGISTERED, Kind.STANDING, Kind.FORGET, Kind.RING])  # by kind
_IS_LOGGED = np.isin(
    np.arange(256), [kind for kind in range(FIRST_MODERATION, FIRST_REFINEMENT) if kind != Kind.FORGET]
)


class UserStep(Step):
    """One partition of users: their activity, age and trust, and the audit log of commands routed here."""

    def __init__(self, salt: int = SALT) -> None:
        self._texts = Names(salt)
        tables = {
            "users": Table(records.USER),
            "population": Table(records.POPULATION, 1),
            "seen": Table(records.SEEN),
            "audit": Table(records.AUDIT),
            "rings": Table(records.RING),
        }
        super().__init__(tables, salt, text=self._texts)
        self._seen = Seen(tables["seen"])

    def reserve(self, ratings: int) -> None:
        """Make room ahead, where the size of a log is known."""
        self._seen.recent.reserve(ratings)

    def apply(self, batch: Batch) -> Batch:
        """Take events in, and return those that go on to the item step."""
        kinds, parts, done = batch.events["kind"], [], 0
        for row in np.flatnonzero((kinds == Kind.BAN) | (kinds == Kind.UNBAN)).tolist():
            if batch.events["user"][row] == NONE:  # Who is in the ring depends on the events before.
                parts += [self._apply(batch[done:row]), self._apply_to_ring(batch[row : row + 1])]
                done = row + 1
        return join([*parts, self._apply(batch[done:])])

    def restore(self, commands: Batch, outcomes: np.ndarray) -> None:
        """Take in another state's audit entries. A ring's members have entries of their own, which ban them."""
        audit = self.tables["audit"]
        first = len(audit)
        self._apply(commands)
        audit.rows["outcome"][first:], audit.rows["ticket"][first:] = outcomes, 0

    def mark_saved(self) -> None:
        super().mark_saved()
        self._seen.compact()

    def _apply(self, batch: Batch) -> Batch:
        outgoing, onward, done = copy_of(batch.events), ~_ENDS_HERE[batch.events["kind"]], 0
        for run in runs_to_erasure(batch):
            rows, erased = slice(done, done := done + len(run)), self._are_about_the_erased(run)
            onward[rows] &= ~erased
            coded = self._coded_for_accounts(run, erased)
            self.tables["users"].reserve(len(self.user_names) - len(self.tables["users"]))
            index = self._seen.recent.reserve(int((coded["kind"] == Kind.RATING).sum()))
            users, population, seen = (self.tables[name].view for name in ("users", "population", "seen"))
            accounts, effects = UserTables(users, population, seen, index, self._seen.earlier), ~erased
            apply_to_accounts(accounts, coded, outgoing[rows], effects)
            for row in np.flatnonzero(_IS_LOGGED[coded["kind"]]).tolist():
                outgoing["value"][rows.start + row] = ticket = self._ticket(run[row : row + 1])
                self._audit(coded[row], batch.texts, erased[row], effects[row], ticket)
            for row in np.flatnonzero(coded["kind"] == Kind.RING).tolist():
                self._note_ring(coded["activity"][row], batch.texts.text(coded["extra"][row]))
            if name := self._erase_at_end(run, coded):
                self._scrub_texts(name, coded["time"][-1])
        stamped = Batch(outgoing, batch.users, batch.items, batch.texts, batch.evidence)
        return stamped if onward.all() else stamped.where(onward)

    def _apply_to_ring(self, command: Batch) -> Batch:
        """An unban lifts only the bans that were the ring's, whoever is in it now."""
        event, users, audit = command.events[0], self.tables["users"].rows, self.tables["audit"].rows
        if event["kind"] == Kind.BAN:
            members = np.flatnonzero((users["ring"] == event["activity"]) & users["seen"] & ~users["banned"])
        else:
            members = np.flatnonzero(users["banned_with"] == event["activity"])
        earlier = int((are_on_rings(audit) & (audit["time"] == event["time"]) & (audit["ticket"] != 0)).sum())
        ticket = ticket_for(*event[["kind", "activity", "time", "value"]].tolist(), earlier)
        self._audit(event, command.texts, False, len(members) > 0, ticket)
        shares = command.take(np.zeros(len(members), int)).events
        shares["user"] = np.arange(len(members))
        return self._apply(Batch(shares, Ids.of(self.user_names.ids.texts(members)), command.items, command.texts))

    def _ticket(self, command: Batch) -> int:
        """For a command on an item. Its row sets it apart in this partition, and its names in all."""
        event = command.events[0]
        if event["item"] == NONE:
            return 0
        user = None if event["user"] == NONE else command.users.text(event["user"])
        return ticket_for(command.items.text(event["item"]), user, len(self.tables["audit"]))

    def _note_ring(self, ring: int, row: str) -> None:
        rings = self.tables["rings"]
        rings.extend(np.zeros(max(0, ring - len(rings)), records.RING))
        rings.rows[ring - 1] = tuple(np.nan if value is None else value for value in msgspec.json.decode(row))
        rings.note_changes(np.array([ring - 1]))

    def _are_about_the_erased(self, run: Batch) -> np.ndarray:
        """Events dated before their user's erasure. An erasure itself is never passed over, whatever its date."""
        events, kinds = run.events, run.events["kind"]
        if not len(self.erasures.table):
            return np.zeros(len(run), bool)
        times = np.where(kinds == Kind.USER_REGISTERED, events["since"], events["time"])
        may_pass = (kinds < Kind.ERASE) | (kinds == Kind.REOPEN)
        return self.erasures.cover(run.users, events["user"], np.where(may_pass, times, np.inf))

    def _coded_for_accounts(self, run: Batch, erased: np.ndarray) -> np.ndarray:
        """A vote's author is left uncoded: they may live in another partition, where their erasure would miss it."""
        coded = copy_of(run.events)
        coded["user"][erased] = NONE
        create = may_create(coded) & (coded["kind"] != Kind.FORGET)
        coded["user"] = self.user_names.codes(run.users, coded["user"], create)
        coded["item"] = self.item_names.codes(run.items, coded["item"], create)
        if (coded["author"] != NONE).any():  # The kernel needs only to tell a vote for oneself.
            coded["author"] = np.where(run.users.same(run.events["user"], run.events["author"]), coded["user"], NONE)
        return coded

    def _audit(self, command: np.void, texts: Ids, is_about_the_erased: bool, has_effect: bool, ticket: int) -> None:
        said = {} if command["extra"] == NONE else msgspec.json.decode(texts.text(command["extra"]))
        entry = np.zeros(1, records.AUDIT)
        for name in ("time", "since", "until", "item", "kind"):
            entry[name] = command[name]
        entry["user"] = records.ERASED_USER if is_about_the_erased else command["user"]
        entry["received"], entry["ring"], entry["ticket"] = command["value"], command["activity"], ticket
        entry["outcome"] = records.Outcome.EFFECT if has_effect else records.Outcome.NO_EFFECT
        words = [self.erasures.scrub(said.get(key) or "", command["time"]) for key in ("by", "note")]
        entry["by"], entry["note"] = self._texts.codes(Ids.of(words), np.arange(2))
        self.tables["audit"].extend(entry)

    def _scrub_texts(self, name: str, time: float) -> None:
        """Remove an erased id from the audit log's notes and moderators' names."""
        audit = self.tables["audit"]
        for code in np.unique(self._texts.ids.containing(name)).tolist():
            if (scrubbed := self.erasures.scrub(text := self._texts.ids.text(code), time)) != text:
                self._texts.erase(code)
                (replacement,) = self._texts.codes(Ids.of([scrubbed]), np.zeros(1))
                for column in ("by", "note"):
                    entries = np.flatnonzero(audit.rows[column] == code)
                    audit.rows[column][entries] = replacement
                    audit.note_changes(entries)
