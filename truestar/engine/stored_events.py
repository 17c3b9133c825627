"""What a snapshot remembers of its input, as events again. Whatever was erased is left out."""

from collections.abc import Iterator, Sequence

import msgspec
import numpy as np
import polars as pl

from truestar.errors import TruestarError
from truestar.events.batch import Batch, Kind, blank_events
from truestar.events.details import as_stored, with_keys
from truestar.events.evidence import Evidence
from truestar.events.log import Log, Ratings, Votes
from truestar.kernel.grouping import pair_keys
from truestar.kernel.ids import NONE, Ids
from truestar.scale import Scale
from truestar.tables.ledger import are_standing
from truestar.tables.records import DISMISSED_MARK, Ruling
from truestar.tables.scores import values_and_times
from truestar.tables.snapshot import Snapshot, Tables, ids_in


def check_scale(snapshot: Snapshot, scale: Scale) -> None:
    """Ratings keep their values, so each that stands must lie on the scale."""
    standing = ((tables, are_standing(tables["ledger"])) for tables in snapshot.items)
    values = np.concatenate([_values_and_times(tables)[0][rows] for tables, rows in standing])
    if outside := np.count_nonzero(_are_outside(values, scale)):
        raise TruestarError(
            f"the stored ratings run from {values.min():g} to {values.max():g}, and scale {scale} would leave out "
            f"{outside:,} of them: choose a scale that holds them all"
        )


def log_of(snapshot: Snapshot, scale: Scale) -> Log:
    """Every rating, with its edits and retractions, and the latest word on each vote. An id may be listed twice."""
    check_scale(snapshot, scale)
    users = [ids_in(tables, "user").series() for tables in snapshot.users]
    first_user, first_item, ratings, votes = sum(map(len, users)), 0, [], []
    details: dict[str, list[pl.DataFrame]] = {"rating": [], "vote": []}
    for tables in snapshot.items:
        users.append(ids_in(tables, "user").series())
        ledger, cast, (value, time) = tables["ledger"], tables["votes"], _values_and_times(tables)
        known, reviews = _are_known(tables), tables["reviews"][cast["review"]]
        rated = Ratings(ledger["user"] + first_user, ledger["item"] + first_item, value, time)
        ratings.append(rated.take(known[ledger["user"]] & ~_are_outside(value, scale)))
        about = reviews["user"] + first_user, reviews["item"] + first_item
        voted = Votes(cast["user"] + first_user, *about, cast["value"].astype(float), cast["time"])
        votes.append(voted.take(known[cast["user"]] & known[reviews["user"]]))
        for what, events in (("rating", rated), ("vote", voted)):
            if len(rows := tables[f"{what}_evidence"]):
                stored = as_stored(Evidence(rows, tables["evidence"], {}))
                details[what].append(with_keys(events.take(np.arange(len(rows))), stored))
        first_user, first_item = first_user + len(users[-1]), first_item + len(tables["items"])
    starts = np.concatenate([tables["users"]["since"] for tables in snapshot.users])
    return Log(
        users=pl.concat(users),
        items=pl.concat([ids_in(tables, "item").series() for tables in snapshot.items]),
        ratings=Ratings(*_in_time_order(ratings)),
        scale=scale,
        votes=Votes(*_in_time_order(votes)),
        released=np.concatenate([tables["items"]["released"] for tables in snapshot.items]),
        registered=np.pad(
            np.where(np.isinf(starts), np.nan, starts), (0, first_user - len(starts)), constant_values=np.nan
        ),
        categories=pl.concat(map(_categories, snapshot.items)),
        **{f"{what}_details": pl.concat(frames) for what, frames in details.items() if frames},
    )


def commands_in(tables: Tables, audit: np.ndarray) -> tuple[Batch, np.ndarray]:
    """A user partition's audit log, and which of the commands were about someone since erased. Those name no user."""
    texts = ids_in(tables, "text")
    events = blank_events(len(audit))
    for name in ("time", "since", "until", "item", "kind"):
        events[name] = audit[name]
    events["value"], events["activity"], events["extra"] = audit["received"], audit["ring"], np.arange(len(audit))
    known = np.append(_are_known(tables), False)[np.maximum(audit["user"], NONE)]
    events["user"] = np.where(known, audit["user"], NONE)
    said = zip(texts.texts(audit["by"]), texts.texts(audit["note"]), strict=True)
    notes = Ids.of([msgspec.json.encode({"by": by, "note": note}).decode() for by, note in said])
    return Batch(events, ids_in(tables, "user"), ids_in(tables, "item"), notes), ~known & (audit["user"] != NONE)


def awaiting_rulings(tables: Tables) -> Batch:
    """The holds and releases of an item partition that also apply to ratings yet to arrive."""
    rules = tables["rulings"]
    events = blank_events(len(rules))
    kinds = {Ruling.HOLD: Kind.HOLD, Ruling.RELEASE: Kind.RELEASE, Ruling.NONE: Kind.REOPEN}
    events["kind"] = [kinds[ruling] for ruling in rules["ruling"].tolist()]
    for name in ("user", "since", "until"):
        events[name] = rules[name]
    for item in np.flatnonzero(tables["items"]["latest_rule"] != NONE):
        row = tables["items"]["latest_rule"][item]
        while row != NONE:
            events["item"][row], row = item, rules["earlier_of_item"][row]
    kept = np.append(_are_known(tables), True)[rules["user"]]
    return Batch(events[kept], ids_in(tables, "user"), ids_in(tables, "item"))


def rulings_in(tables: Tables) -> Batch:
    """The moderators' word on each pair that has ever had one, in the order of the ledger."""
    ledger = tables["ledger"]
    pairs = pair_keys(ledger["user"], ledger["item"])
    rows = ledger[np.isin(pairs, pairs[ledger["ruling"] != Ruling.NONE]) & _are_known(tables)[ledger["user"]]]
    events = blank_events(len(rows), Kind.RULING)
    events["user"], events["item"], events["value"] = rows["user"], rows["item"], rows["ruling"]
    events["extra"] = rows["marks"] & DISMISSED_MARK != 0
    return Batch(events, ids_in(tables, "user"), ids_in(tables, "item"))


def _categories(tables: Tables) -> pl.Series:
    return pl.Series([None, *ids_in(tables, "text").texts()], dtype=pl.String).gather(tables["items"]["category"])


def _are_known(tables: Tables) -> np.ndarray:
    """For each user of a partition: not erased."""
    return (ids_in(tables, "user").series() != "").to_numpy()


def _values_and_times(tables: Tables) -> tuple[np.ndarray, np.ndarray]:
    return values_and_times(tables["ledger"]["score"], tables["irregular"].take)


def _are_outside(values: np.ndarray, scale: Scale) -> np.ndarray:
    return (values < scale.low) | (values > scale.high)


def _in_time_order(parts: Sequence[Ratings | Votes]) -> Iterator[np.ndarray]:
    order = np.argsort(np.concatenate([part.time for part in parts]), kind="stable")
    return (np.concatenate(column)[order] for column in zip(*parts, strict=True))
