"""report.html: the console's pages over a bounded extract of a result."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import msgspec

from truestar.report import lists
from truestar.report.flag_filter import FlagFilter
from truestar.report.lists import Page
from truestar.report.lookup import Lookup
from truestar.report.page import document
from truestar.report.partition import State
from truestar.report.rings import ring_explanation, ring_list
from truestar.report.views import ItemExplanation
from truestar.tables.snapshot import Snapshot

K = TypeVar("K")
P = TypeVar("P")

_FLAGS = 100  # raised, and as many cleared
_LISTED = 300  # items by each ranking, and users
_UNFLAGGED_PAGES = 10
_USER_PAGES = 30
_LEDGER_ROWS = 100_000  # read for one page
_PAGE_BYTES = 750_000  # for all items' pages, and as much for users' and for rings'


def report_html(snapshot: Snapshot, site_pages: Mapping[str, str] | None = None) -> str:
    """The same text for the same state. Flagged and watched items get pages first, then the most corrected."""
    state = State.of(snapshot)
    lookup = Lookup(state, _LEDGER_ROWS)
    raised, cleared = (lists.flag_queue(state, Page(_FLAGS), one) for one in (FlagFilter(), FlagFilter("cleared")))
    corrected, busiest = (lists.ranked_items(state, Page(_LISTED), by) for by in ("gap", "ratings"))
    flagged = [flag.item for flag in raised.flags + cleared.flags]
    items = {item.item: item for item in flagged + corrected.items + busiest.items}
    watched = lists.watch_list(state, Page(_FLAGS))
    queued = [flag.item.item for flag in raised.flags] + [watch.item for watch in watched.watches]
    others = [item.item for item in flagged + corrected.items[:_UNFLAGGED_PAGES]]
    item_pages = _pages(lookup.item_explanation, queued + others)
    accounts = lists.least_trusted(state, Page(_LISTED))
    ringed = [account.user for account in accounts.users if account.ring]
    suspects = _held_raters(item_pages)
    others = [account.user for account in accounts.users[:_UNFLAGGED_PAGES]]
    rings = ring_list(state, Page(_FLAGS))
    extract = {
        "site": site_pages or {},
        "totals": lists.totals(state),
        "flags": {"raised": raised, "cleared": cleared},
        "watches": watched,
        "rings": rings,
        "items": {"total": corrected.total, "items": list(items.values())},
        "users": accounts,
        "audit": lists.audit_log(state, Page(_LISTED)),
        "item_pages": item_pages,
        "ring_pages": _pages(functools.partial(ring_explanation, lookup), [ring.ring for ring in rings.rings]),
        "user_pages": _pages(lookup.user_explanation, (ringed[: _USER_PAGES // 2] + suspects + others)[:_USER_PAGES]),
    }
    return document("Truestar report", "offline.js", data=msgspec.json.encode(extract)).html


def _pages(explain: Callable[[K], P | None], names: Iterable[K]) -> list[P]:
    pages, size = [], 0
    for name in dict.fromkeys(names):
        if size < _PAGE_BYTES and (page := explain(name)):
            pages.append(page)
            size += len(msgspec.json.encode(page))
    return pages


def _held_raters(pages: Iterable[ItemExplanation]) -> list[str]:
    """The first of each item's, then the second, and so on."""
    ranked = [(rank, rating.user) for page in pages for rank, rating in enumerate(page.held)]
    return [user for _, user in sorted(ranked, key=lambda pair: pair[0])]
