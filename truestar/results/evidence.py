"""What moderators may see of a rating's evidence: whether it is verified, and any excerpt."""

from collections.abc import Callable

import numpy as np
import polars as pl

from truestar.events.evidence import EVIDENCE, UNVERIFIED, VERIFIED, WORD, excerpt_starts, spans
from truestar.kernel.ids import Ids

ReadRows = Callable[[str, np.ndarray], np.ndarray]
"""Gives the rows of a table that have these numbers."""


def evidence_frame(ledger_rows: np.ndarray, stored: int, read: ReadRows) -> pl.DataFrame:
    """`stored` is the length of `rating_evidence`."""
    rows = np.zeros(len(ledger_rows), EVIDENCE)
    rows[ledger_rows < stored] = read("rating_evidence", ledger_rows[ledger_rows < stored])
    verified = pl.Series([None, 1, 0], dtype=pl.Int8).gather(rows["marks"] & (VERIFIED | UNVERIFIED))
    words = read("evidence", spans(excerpt_starts(rows), rows["excerpt"]))
    excerpts = Ids.cut(bytearray(words.tobytes()), WORD.itemsize * rows["excerpt"].astype(np.int64)).texts()
    return pl.DataFrame(
        {"verified": verified, "excerpt": pl.Series([text.rstrip("\0") or None for text in excerpts], dtype=pl.String)}
    )
