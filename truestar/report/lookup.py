"""One item or one user, read by key."""

import itertools
from collections.abc import Iterator, Sequence

import msgspec
import numpy as np

from truestar.kernel.ids import NONE
from truestar.report.chains import Chains, locate, raters_named, standing
from truestar.report.charts import charts_of
from truestar.report.explanation import IS_HELD, SHOWN, explain_item, explain_user, holds_in, latest_first
from truestar.report.lists import Page, accounts_at, audit_log, items_at, least_trusted, watches_at
from truestar.report.partition import Partition, State
from truestar.report.views import (
    AuditEntry,
    Item,
    ItemExplanation,
    Ratings,
    Ring,
    User,
    UserExplanation,
)
from truestar.results.outputs import flag_event
from truestar.tables.ledger import NO_WEIGHT, are_held
from truestar.tables.records import Ending


class Lookup:
    """Each answer is None for an unknown id. At most `depth` ledger rows are read for one, the latest."""

    def __init__(self, state: State, depth: int) -> None:
        self.state, self.depth = state, depth

    def items(self, names: Sequence[str]) -> list[Item]:
        """Those that are known, in the order given."""
        codes: dict[Partition, list[int]] = {}
        for name in dict.fromkeys(names):
            partition, code = locate(self.state.items, "item", name)
            if code != NONE:
                codes.setdefault(partition, []).append(code)
        found = {
            item.item: item
            for partition, some in codes.items()
            for item in items_at(self.state, partition, np.array(some))
        }
        return [found[name] for name in dict.fromkeys(names) if name in found]

    def item(self, name: str) -> Item | None:
        return next(iter(self.items([name])), None)

    def names(self, kind: str) -> Iterator[str]:
        """Of all `items` or `users`."""
        for partition in getattr(self.state, kind):
            names = partition.ids(kind.removesuffix("s")).texts()
            if kind == "users":
                rows = partition.table("users", "seen", "banned")
                names = list(itertools.compress(names, rows["seen"] | rows["banned"]))
            yield from names

    def user(self, name: str) -> User | None:
        return found[0] if (found := self._user_with_ratings(name)) else None

    def item_explanation(self, name: str) -> ItemExplanation | None:
        partition, code = locate(self.state.items, "item", name)
        if code == NONE:
            return None
        (row,), (item,) = partition.rows("items", np.array([code])), items_at(self.state, partition, np.array([code]))
        chains = self._of_item(partition, row)
        numbers = np.flatnonzero(partition.table("cases")["item"] == code)
        cases = partition.rows("cases", numbers if row["case"] == NONE else np.union1d(numbers, [row["case"]]))
        explanation = explain_item(
            item,
            float(row["weighted_total"] / row["weight"]) if row["weight"] > NO_WEIGHT else None,
            holds_in(chains.frame) if item.held else [],
            [flag_event(case, name, self.state.scale) for case in cases[-SHOWN:]],
            chains.named(latest_first(chains.frame.filter(IS_HELD)).head(SHOWN)) if item.held else [],
            self.audit(SHOWN, item=name),
        )
        explanation.confirmed = item.flagged and bool(cases["confirmed"][-1:].any())
        has_verdict = (cases["confirmed"] | (cases["ending"] == Ending.DISMISSED))[-1:].any()
        explanation.can_reopen, explanation.ring = bool(row["watch_settled"] or has_verdict), int(row["ring"])
        if row["watching"]:
            (explanation.watch,) = watches_at(self.state, partition, np.array([code]))
        if len(chains.rows[0]):
            charts = charts_of(row, chains.rows[0], explanation.cases, self.state.scale)
            explanation.history, explanation.histograms = charts
        return explanation

    def user_explanation(self, name: str) -> UserExplanation | None:
        if not (found := self._user_with_ratings(name)):
            return None
        user, chains = found
        members = least_trusted(self.state, Page(SHOWN), ring=user.ring) if user.ring else None
        return explain_user(
            user,
            holds_in(chains.frame) if user.held else [],
            Ring(members.total, members.users) if members else None,
            chains.named(latest_first(chains.frame, held_first=True).head(SHOWN)),
            self.audit(SHOWN, user=name),
        )

    def ratings(self, what: str, name: str, status: str | None, page: Page) -> Ratings | None:
        """Of the `item` or the `user`, latest first."""
        if what == "user":
            chains = found[1] if (found := self._user_with_ratings(name)) else None
        else:
            partition, code = locate(self.state.items, "item", name)
            chains = None if code == NONE else self._of_item(partition, partition.rows("items", np.array([code]))[0])
        if chains is None:
            return None
        frame = chains.frame if status is None else chains.frame.filter(status=status)
        return Ratings(len(frame), chains.named(latest_first(frame).slice(page.offset, page.limit)))

    def audit(
        self, limit: int, user: str | None = None, item: str | None = None, by: str | None = None
    ) -> list[AuditEntry]:
        return audit_log(self.state, Page(limit), user, item, by).entries

    def _of_item(self, partition: Partition, row: np.void) -> Chains:
        ratings = standing(partition, row["latest_rating"], "earlier_of_item", self.depth)
        return Chains([partition], [ratings], self.state.scale)

    def _user_with_ratings(self, name: str) -> tuple[User, Chains] | None:
        home, code = locate(self.state.users, "user", name)
        rows = home.rows("users", np.array([code] if code != NONE else [], int))
        if not (rows["seen"] | rows["banned"]).any():
            return None
        ratings, chains, depth = 0, [], max(1, self.depth // len(self.state.items))
        for partition in self.state.items:
            (rater,) = raters_named(partition, [name])
            ratings += int(rater["ratings"])
            chains.append(standing(partition, rater["latest_rating"], "earlier_of_user", depth))
        account = msgspec.structs.asdict(accounts_at(home, np.array([code]))[0])
        held = sum(int(are_held(chain).sum()) for chain in chains)
        return User(**account, ratings=ratings, held=held), Chains(self.state.items, chains, self.state.scale)
