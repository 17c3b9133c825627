"""From frames of texts to a `Log`: rows in time order, and ids as small numbers."""

import secrets
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import polars as pl

from truestar.events.details import with_keys
from truestar.events.log import Log, Ratings, Votes
from truestar.kernel.distinct import place_hashes
from truestar.kernel.grouping import pieces
from truestar.logs.details import details_in
from truestar.scale import Scale

_POWERS_OF_TEN = [10**power for power in range(1, 10)]
_SPARSEST = 4  # numbers per row, up to which whole-number ids can index an array


def build_log(ratings: pl.DataFrame, votes: pl.DataFrame | None, scale: Scale) -> Log:
    """Ids are numbered as they first appear in time, so the numbers do not depend on the order of the files."""
    order = _time_order(ratings["time"])
    people, things = [(ratings["user"], order)], [(ratings["item"], order)]
    if votes is not None:
        cast = _time_order(votes["time"])
        people += [(votes["voter"], cast), (votes["author"], cast)]
        things += [(votes["item"], cast)]
    with ThreadPoolExecutor(1) as pool:
        coding = pool.submit(_coded, people)
        values, times = _numbers(ratings["rating"], order), _numbers(ratings["time"], order)
        items, (item, *about) = _coded(things)
        users, (user, *voter_and_author) = coding.result()
    rated = Ratings(user, item, values, times)
    log = Log(users, items, rated, scale, rating_details=_details(rated, ratings, order))
    if votes is None:
        return log
    voter, author = voter_and_author
    all_votes = Votes(voter, author, about[0], _numbers(votes["helpfulness"], cast), _numbers(votes["time"], cast))
    return replace(log, votes=all_votes, vote_details=_details(all_votes, votes, cast))


Order = np.ndarray | slice


def _details(events: Ratings | Votes, frame: pl.DataFrame, order: Order) -> pl.DataFrame | None:
    return None if (details := details_in(frame)) is None else with_keys(events, details[order])


def _time_order(times: pl.Series) -> Order:
    """A stable order."""
    if times.is_sorted():
        return slice(None)
    seconds = times.to_numpy()
    keys, row_bits = seconds.astype(np.int64), len(seconds).bit_length()
    if int(np.ptp(keys)).bit_length() + row_bits < 64 and np.array_equal(keys, seconds):
        # Sorting whole seconds with the row in their low bits is much quicker than a stable argsort.
        keys -= keys.min()
        keys <<= row_bits
        keys |= np.arange(len(keys), dtype=np.int32)
        keys.sort()
        keys &= (1 << row_bits) - 1
        return keys
    return times.to_frame("time").with_row_index().sort("time", maintain_order=True)["index"].to_numpy()


def _numbers(column: pl.Series, order: Order) -> np.ndarray:
    # Adding zero makes a writable copy, and turns -0.0 into 0.0.
    return column.cast(pl.Float64).to_numpy()[order] + 0.0


def _coded(columns: list[tuple[pl.Series, Order]]) -> tuple[pl.Series, list[np.ndarray]]:
    """The distinct ids of these columns, and each column as positions among them, in its own order."""
    texts = pl.concat([column.alias("id") for column, _ in columns])
    keys = _keys(texts)
    ends = np.cumsum([len(column) for column, _ in columns])[:-1]
    ordered = np.concatenate([part[order] for part, (_, order) in zip(np.split(keys, ends), columns, strict=True)])
    size, rows = int(keys.max(initial=0)) + 1, np.arange(len(keys), dtype=np.int32)
    first, example = np.full(size, len(keys), np.int32), np.zeros(size, np.int32)
    np.minimum.at(first, ordered, rows)
    example[keys] = rows
    distinct = ordered[np.sort(first[first < len(keys)])]
    code = np.zeros(size, np.int32)
    code[distinct] = np.arange(len(distinct))
    # The copy lets go of the buffers of the whole column.
    return (texts.gather(example[distinct]) + "").rechunk(), np.split(code[ordered], ends)


def _keys(texts: pl.Series) -> np.ndarray:
    """Small numbers that are equal just where the texts are."""
    keys = _plain_numbers(texts)
    while keys is None:
        keys = _hashed(texts)
    return keys


def _plain_numbers(texts: pl.Series) -> np.ndarray | None:
    if (
        texts.head(1).cast(pl.Int32, strict=False).has_nulls()
        or (whole := texts.cast(pl.Int32, strict=False)).has_nulls()
    ):
        return None
    keys = whole.to_numpy()
    if keys.min(initial=0) < 0 or keys.max(initial=0) > _SPARSEST * len(keys):
        return None
    # No number is shorter than its plain spelling, so equal totals rule out "007" and "+7".
    digits = len(keys) + sum(np.count_nonzero(keys >= power) for power in _POWERS_OF_TEN)
    return keys if texts.str.len_bytes().cast(pl.Int64).sum() == digits else None


def _hashed(texts: pl.Series) -> np.ndarray | None:
    """Several times quicker than Polars' categories. None after bad luck with the seed, which is very rare."""
    hashes = texts.hash(secrets.randbits(64))
    distinct = hashes.to_frame("hash").select(pl.col("hash").approx_n_unique()).item()
    slots, keys = np.zeros(2 * distinct + 16, np.int64), np.empty(len(texts), np.int32)
    if not place_hashes(hashes.to_numpy().view(np.int64) | 1, slots, keys):
        return None
    example = np.zeros(len(slots), np.uint32)
    example[keys] = np.arange(len(keys), dtype=np.uint32)
    known = texts.gather(example).rechunk()
    return keys if all((known.gather(keys[rows]) == texts[rows]).all() for rows in pieces(len(keys))) else None
