"""A log's purchases, texts and links, as they were read.

They are a frame beside the ratings, and one beside the votes. A row names its event by the event's own columns,
without the value, so events can be dropped, added or reordered without it. The other columns are `verified`, `text`,
and `links.` followed by any name; or, for what a state has stored, `row` and `words`.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from truestar.events.evidence import EVIDENCE, WORD, Evidence, sizes_of
from truestar.events.log import Ratings, Votes
from truestar.events.sealing import Sealer

if TYPE_CHECKING:
    import polars as pl

LINK = "links."


def keys_of(events: Ratings | Votes) -> "pl.DataFrame":
    import polars as pl

    return pl.DataFrame(events._asdict()).drop("value")


def with_keys(events: Ratings | Votes, details: "pl.DataFrame") -> "pl.DataFrame":
    """From a row of details for each event."""
    return keys_of(events).hstack(details)


def in_order(events: Ratings | Votes, details: "pl.DataFrame") -> "pl.DataFrame":
    """A row for each event, without the keys. It is empty for an event that has no details."""
    keys = keys_of(events)
    latest = details.unique(keys.columns, keep="last").cast(keys.schema)
    return keys.join(latest, keys.columns, "left", maintain_order="left").drop(keys.columns)


def fields_in(details: "pl.DataFrame") -> tuple[list[Any], list[Any], list[Any]]:
    """Each row's `verified`, `text` and `links`, as a record on a topic has them."""
    nothing = [None] * len(details)
    verified, texts = (details[name].to_list() if name in details else nothing for name in ("verified", "text"))
    names = [name.removeprefix(LINK) for name in details.columns if name.startswith(LINK)]
    rows = zip(*(details[LINK + name].to_list() for name in names), strict=True)
    links = [{name: value for name, value in zip(names, row, strict=True) if value} or None for row in rows]
    return verified, texts, links or nothing


def as_stored(evidence: Evidence) -> "pl.DataFrame":
    import polars as pl

    words = np.split(evidence.compact().words, np.cumsum(sizes_of(evidence.rows)))[:-1]
    columns = {"row": [row.tobytes() for row in evidence.rows], "words": [run.tobytes() for run in words]}
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.Binary))


def evidence_in(details: "pl.DataFrame", sealer: Sealer) -> Evidence | None:
    if "words" not in details:
        return sealer.seal(*fields_in(details))
    rows = np.frombuffer(bytearray().join(details["row"].fill_null(bytes(EVIDENCE.itemsize))), EVIDENCE)
    rows["at"] = np.cumsum(sizes := sizes_of(rows)) - sizes
    return Evidence(rows, np.frombuffer(bytearray().join(details["words"].drop_nulls()), WORD), {})
