"""Storing the evidence of ratings and votes.

`rating_evidence` has a row for each of the ledger's, and `vote_evidence` for each vote, up to the last that came with
any. So a site that sends none stores nothing. Only what stands has evidence: the rest is wiped.
"""

import numpy as np

from truestar.events.evidence import DATED, FINGERPRINT_WORDS, HAS_TEXT, UNVERIFIED, VERIFIED
from truestar.events.fingerprint import resemblance
from truestar.kernel.compiled import inlined, part
from truestar.kernel.table import Record, Rows, edit, note_change
from truestar.tables.partition import ItemPartition, ItemTables

_SAME_TEXT = 0.5  # resemblance


@inlined
def says_anything(evidence: Record) -> bool:
    return evidence.marks != 0 or evidence.links != 0 or evidence.excerpt != 0


@inlined
def has_evidence(table: Rows, row: int) -> bool:
    return 0 <= row < table.size[0] and says_anything(table.at[row])


@inlined
def purchase_of(tables: ItemTables, row: int) -> int:
    """VERIFIED, UNVERIFIED, or 0 if the rating does not say."""
    rows = tables.rating_evidence
    return int(np.int64(rows.at[row].marks)) & (VERIFIED | UNVERIFIED) if row < rows.size[0] else 0


@inlined
def _span(evidence: Record) -> tuple[int, int]:
    """Where its words start, and their number without any date."""
    text = FINGERPRINT_WORDS * int(evidence.marks & HAS_TEXT != 0)
    return int(np.int64(evidence.at)), int(np.int64(evidence.links)) + int(np.int64(evidence.excerpt)) + text


@inlined
def _written(evidence: Record, words: np.ndarray, time: float) -> float:
    """When its text was first written, given its rating's time."""
    start, size = _span(evidence)
    return words.view(np.float64)[start + size] if evidence.marks & DATED else time


@inlined
def _put(words: Rows, at: int, word: np.uint64) -> None:
    if words.at[at] != word:
        words.at[at] = word
        note_change(words, at)


@inlined
def _size(evidence: Record) -> int:
    return _span(evidence)[1] + int(evidence.marks & DATED != 0)


@part
def _clear(evidence: Record, words: Rows) -> None:
    start = _span(evidence)[0]
    for at in range(start, start + _size(evidence)):
        _put(words, at, np.uint64(0))


@part
def _write(table: Rows, row: int, words: Rows, given: Record, given_words: np.ndarray, date: float) -> None:
    """Give a row a copy of some evidence, which may be its own. `date` is that of its text, or NaN."""
    table.size[0] = max(table.size[0], row + 1)
    own, is_dated = table.at[row], not np.isnan(date)
    source, size = _span(given)
    marks, moves = int(np.int64(given.marks)) & ~DATED | DATED * is_dated, size + is_dated != _size(own)
    start = int(words.size[0]) if moves else _span(own)[0]
    words.size[0] += moves * (size + is_dated)
    for k in range(size):
        _put(words, start + k, given_words[source + k])
    if is_dated:
        words.at.view(np.float64)[start + size] = date
        note_change(words, start + size)
    if moves:
        _clear(own, words)
    if own.at != start or own.links != given.links or own.excerpt != given.excerpt or own.marks != marks:
        note_change(table, row)
        own.at, own.links, own.excerpt, own.marks = start, given.links, given.excerpt, marks


@part
def _wipe(table: Rows, row: int, words: Rows) -> None:
    if has_evidence(table, row):
        own = edit(table, row)
        _clear(own, words)
        own.at = own.links = own.excerpt = own.marks = 0


@inlined
def _count_purchase(tables: ItemTables, row: int, sign: int) -> None:
    purchase = purchase_of(tables, row)
    if purchase != 0:
        site = edit(tables.site, 0)
        site.purchases[int(purchase == UNVERIFIED)] += sign


@part
def wipe_rating(partition: ItemPartition, row: int) -> None:
    _count_purchase(partition.tables, row, -1)
    _wipe(partition.tables.rating_evidence, row, partition.evidence)


@part
def note_on_rating(partition: ItemPartition, row: int, time: float, earlier: int, was: float, offered: Record) -> None:
    """Store what came with a rating, or else keep what its `earlier` version of time `was` had. That may be itself.

    A text keeps the time when it was first written, so that neither copier nor author can change who came first.
    """
    table, words = partition.tables.rating_evidence, partition.evidence
    had, is_new = has_evidence(table, earlier), says_anything(offered)
    if not (had or is_new):
        return
    given, given_words = (offered, partition.offered) if is_new else (table.at[earlier], words.at)
    date = _written(given, given_words, time)
    if had and given.marks & table.at[earlier].marks & HAS_TEXT:
        old = table.at[earlier]
        ours, theirs = _span(old)[0] + int(np.int64(old.links)), _span(given)[0] + int(np.int64(given.links))
        if resemblance(words.at[ours:], given_words[theirs:]) >= _SAME_TEXT:
            date = _written(old, words.at, was)
    _count_purchase(partition.tables, row, -1)
    _write(table, row, words, given, given_words, date if date != time else np.nan)
    _count_purchase(partition.tables, row, 1)
    if had and earlier != row:
        wipe_rating(partition, earlier)


@part
def wipe_vote(partition: ItemPartition, row: int) -> None:
    _wipe(partition.vote_evidence, row, partition.evidence)


@part
def note_on_vote(partition: ItemPartition, row: int, offered: Record) -> None:
    _write(partition.vote_evidence, row, partition.evidence, offered, partition.offered, np.nan)
