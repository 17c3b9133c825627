"""The item step."""

import msgspec
import numpy as np

from truestar.engine.dispatch import apply_to_items
from truestar.engine.step import Step, copy_of, may_create, runs_to_erasure
from truestar.events.batch import Batch, Kind
from truestar.events.evidence import EVIDENCE, MOST_WORDS, WORD, Evidence, no_evidence
from truestar.kernel.ids import NONE
from truestar.kernel.index import SALT, PairIndex
from truestar.kernel.names import Names
from truestar.kernel.table import Table
from truestar.methods import method_named
from truestar.scale import FIVE_STARS
from truestar.settings import Settings
from truestar.tables import records
from truestar.tables.links import copy_sharing, note_names, note_ring_links, note_sharing, rings_behind
from truestar.tables.partition import ItemPartition, ItemTables
from truestar.tables.rules import Rules
from truestar.tables.site import take_figures

_NO_EVIDENCE = no_evidence(1)


class ItemStep(Step):
    """One partition of items, with their ratings, votes and flags.

    After `apply`, take the outputs (`truestar.results.outputs`), store the changed rows, then `mark_saved`.
    """

    def __init__(self, settings: Settings, salt: int = SALT) -> None:
        tables = {
            "site": Table(records.SITE, 2),
            "items": Table(records.ITEM),
            "raters": Table(records.RATER),
            "ledger": Table(records.RATING),
            "irregular": Table(records.IRREGULAR),
            "reviews": Table(records.REVIEW),
            "votes": Table(records.VOTE),
            "rulings": Table(records.RULE),
            "cases": Table(records.CASE),
            "flags": Table(records.CASE),
            "watches": Table(records.CASE),
            "idle_commands": Table(np.uint64),  # the tickets of those that had no effect
            "rating_evidence": Table(EVIDENCE),
            "vote_evidence": Table(EVIDENCE),
            "evidence": Table(WORD),
            "link_names": Table(records.LINK_NAME),
            "ring_links": Table(records.RING_LINK),
            "sharing": Table(records.SHARING),
        }
        self._categories = Names(salt)
        super().__init__(tables, salt, text=self._categories)
        self.settings, self.scale = settings, settings.scale or FIVE_STARS
        self.decisions = Table(records.DECISION)
        method = method_named(settings.method)
        self._arrival = method.arrival(settings)
        self._rules = Rules.of(settings, self.scale, method.prior_weight(settings))
        self._ledger = PairIndex(tables["ledger"], "user", "item")
        self._reviews = PairIndex(tables["reviews"], "user", "item")
        self._votes = PairIndex(tables["votes"], "user", "review")

    def reserve(self, ratings: int, votes: int) -> None:
        """Make room ahead, where the size of a log is known."""
        self._ledger.reserve(ratings)
        self._votes.reserve(votes)

    def apply(self, batch: Batch) -> None:
        """Take in events from the user step or from refinement."""
        kind, flags = batch.events["kind"][0] if len(batch) else None, len(self.tables["flags"])
        if kind == Kind.SITE_FIGURE:
            take_figures(self.tables["site"], batch.events["value"])
        elif kind == Kind.RING_LINK:
            note_ring_links(self.tables["ring_links"], batch.events["value"].astype(np.int64), batch.events["extra"])
        elif kind == Kind.SHARING:
            self._note_sharing(batch)
        else:
            self._apply_in_kernel(batch)
        if len(sharing := self.tables["sharing"].rows) and len(self.tables["flags"]) > flags:
            new = np.arange(flags, len(self.tables["flags"]))
            raised = new[self.tables["flags"].rows["ending"][new] == records.Ending.NOT_YET]
            copy_sharing(sharing, self.tables["flags"], raised)
            self._tell_cases(self.tables["flags"].rows["item"][raised])

    def mark_saved(self) -> None:
        super().mark_saved()
        self.decisions.clear()

    def _apply_in_kernel(self, batch: Batch) -> None:
        for run in runs_to_erasure(batch):
            # The user step has dropped the erased users' own events, but knows nothing of a vote's author.
            erased = self.erasures.cover(run.users, run.events["author"], run.events["time"])
            if erased.any():
                run = run.where(~erased | (run.events["kind"] != Kind.VOTE))
            coded, effects, done = self._coded(run), np.ones(len(run), bool), 0
            if run.evidence:
                self._look_at_links(run.evidence, coded)
            while done < len(coded):
                offered = run.evidence.take(slice(done, None)) if run.evidence else _NO_EVIDENCE
                partition = self._with_room_for(coded[done:], offered)
                done += apply_to_items(partition, coded[done:], offered.rows, effects[done:])
            if not effects.all():
                self.tables["idle_commands"].extend(coded["value"][~effects & (coded["value"] > 0)].astype(np.uint64))
            if len(run):
                self._erase_at_end(run, coded)

    def _look_at_links(self, evidence: Evidence, coded: np.ndarray) -> None:
        """An account that uses a ring's link is taken for a member, until refinement has seen it."""
        note_names(self.tables["link_names"], evidence.names)
        if len(ring_links := self.tables["ring_links"].rows):
            rings = rings_behind(evidence, ring_links)
            joins = np.flatnonzero((rings != 0) & (coded["extra"] == 0))
            coded["extra"][joins] = rings[joins]
            coded["trust"][joins] *= 1 - self.settings.rings.ring_cost

    def _note_sharing(self, batch: Batch) -> None:
        codes = self.item_names.codes(batch.items, batch.events["item"], create=False)
        for code, text in zip(codes.tolist(), batch.texts.texts(batch.events["extra"]), strict=True):
            if code != NONE:
                note_sharing(self.tables["sharing"], code, msgspec.json.decode(text))
        self._tell_cases(codes[codes != NONE])

    def _tell_cases(self, codes: np.ndarray) -> None:
        items = self.tables["items"].rows[codes]
        flagged = items["case"][items["flag"] != records.FlagState.DOWN]
        copy_sharing(self.tables["sharing"].rows, self.tables["cases"], flagged)

    def _coded(self, batch: Batch) -> np.ndarray:
        """A copy of the events with this partition's codes in place of the batch's."""
        events = copy_of(batch.events)
        # A command about a user goes to every partition, and means nothing where the user is unknown.
        create = may_create(events) & (events["item"] != NONE)
        events["item"] = self.item_names.codes(batch.items, events["item"], create)
        if (events["author"] == NONE).all():
            events["user"] = self.user_names.codes(batch.users, events["user"], create)
        else:
            # Interleaved, so that codes follow the order of events wherever a batch ends.
            both = np.stack([events["user"], events["author"]], axis=1).ravel()
            events["user"], events["author"] = (
                self.user_names.codes(batch.users, both, create.repeat(2)).reshape(-1, 2).T
            )
        if len(named := np.flatnonzero(events["kind"] == Kind.ITEM_CATEGORY)):
            events["extra"][named] = self._categories.codes(batch.texts, events["extra"][named])
        return events

    def _with_room_for(self, events: np.ndarray, offered: Evidence) -> ItemPartition:
        tables, kinds = self.tables, np.bincount(events["kind"], minlength=Kind.REOPEN + 1).tolist()
        ledger_index = self._ledger.reserve(kinds[Kind.RATING])
        review_index, vote_index = self._reviews.reserve(kinds[Kind.VOTE]), self._votes.reserve(kinds[Kind.VOTE])
        tables["irregular"].reserve(kinds[Kind.RATING])
        tables["items"].reserve(len(self.item_names) - len(tables["items"]))
        tables["raters"].reserve(len(self.user_names) - len(tables["raters"]))
        tables["rulings"].reserve(kinds[Kind.HOLD] + kinds[Kind.RELEASE] + kinds[Kind.REOPEN])
        tables["cases"].reserve(len(events))
        tables["watches"].reserve(len(events))
        tables["flags"].reserve(2 * len(events))
        self.decisions.reserve(len(tables["ledger"]) + 2 * len(events) + 1024)
        if offered is not _NO_EVIDENCE or len(tables["rating_evidence"]):
            for name, of, kind in (("rating_evidence", "ledger", Kind.RATING), ("vote_evidence", "votes", Kind.VOTE)):
                tables[name].reserve(len(tables[of]) + kinds[kind] - len(tables[name]))
            tables["evidence"].reserve(len(events) * MOST_WORDS)
        views = {name: tables[name].view for name in ItemTables._fields if name in tables}
        judged = ItemTables(rules=self._rules, decisions=self.decisions.view, review_index=review_index, **views)
        views = {name: tables[name].view for name in ItemPartition._fields if name in tables}
        return ItemPartition(self._arrival, judged, ledger_index, vote_index=vote_index, offered=offered.words, **views)
