"""The default method. docs/guard.md describes its arrival and review, and docs/refinement.md the rest."""

from truestar.kernel.table import Record
from truestar.methods.guard.arrival import admit, follow_up
from truestar.methods.guard.review import review_item
from truestar.methods.guard.weights import refresh_weight, vote_weight_of, weigh_arrival
from truestar.methods.interface import Arrival, Method, Verdict, WholeGraph, as_record
from truestar.settings import Settings
from truestar.tables.ledger import NO_WEIGHT
from truestar.tables.partition import ItemTables


class GuardArrival(Arrival):
    def admit(self, tables: ItemTables, event: Record, row: int) -> None:
        rating = tables.ledger.at[row]
        rating.hold = admit(self.settings[0], tables, event, row)
        weigh_arrival(self.settings[0], tables, rating)

    def follow_up(self, tables: ItemTables, event: Record, row: int) -> None:
        follow_up(self.settings[0], tables, event, row)

    def weigh_vote(self, voter: Record) -> float:
        return vote_weight_of(self.settings[0], voter)

    def reweigh(self, tables: ItemTables, row: int, time: float) -> None:
        refresh_weight(self.settings[0], tables, row, time)

    def review(self, tables: ItemTables, code: int) -> None:
        item = tables.items.at[code]
        review_item(self.settings[0], tables, code, item.arrivals, True, item.time)

    def dismiss(self, item: Record) -> None:
        item.push = item.nuke = 1.0


class GuardMethod(Method):
    def arrival(self, settings: Settings) -> Arrival:
        return GuardArrival(as_record(settings.guard))

    def prior_weight(self, settings: Settings) -> float:
        return settings.guard.prior_weight + NO_WEIGHT

    def refine(self, graph: WholeGraph, settings: Settings) -> Verdict:
        from truestar.methods.guard.whole_graph import analyse  # It loads Polars, for which arrival has no use.

        shared = None
        if graph.clues:
            from truestar.methods.guard.sharing.findings import examine_sharing  # and this SciPy

            shared = examine_sharing(graph.log, graph.held, graph.clues, settings)
        tied = [tie.rows[~tie.originals] for tie in shared.ties] if shared else []
        found = analyse(graph.log, graph.held, settings, tied)
        trust = graph.standing * found.conduct
        verdict = Verdict(
            trust, found.conduct, found.ring, found.lockstep, vote_weight=found.vote_weight, ring_signs=found.signs
        )
        if shared is None:
            return verdict
        return verdict._replace(vote_weight=found.vote_weight * ~shared.vote_echo, echo=shared.echo, ties=shared.ties)


METHOD = GuardMethod()
