"""Simulated evidence: what a careless farm leaves behind, and what honest raters share where a log does not say."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from truestar.events.details import LINK, in_order, with_keys
from truestar.events.log import Log
from truestar.lab.injection import Labelled

TRACES = {"devices": LINK + "device", "addresses": LINK + "ip", "texts": "text", "purchases": "verified"}
"""The column that each fills."""

_IN_HOUSEHOLDS, _HOUSEHOLD = 0.25, 3  # share of honest accounts, and their number on a device
_BEHIND_CARRIERS, _CARRIERS = 0.15, 25
_BUYERS = 0.75
_ACCOUNTS_PER_DEVICE, _RATINGS_PER_ADDRESS = 10, 15
_DRAFTS, _DRAFT_WORDS, _SPUN = 2, 35, 0.1  # for each target; and the share of words that each copy changes
_VOCABULARY, _WORD_LETTERS = 5_000, 5


def with_honest_traces(log: Log, traces: Sequence[str], seed: int) -> Log:
    """The log with simulated devices, addresses and purchases, where it has no such column of its own."""
    if not traces:
        return log
    rng, user, users = np.random.default_rng(seed), log.ratings.user, len(log.users)
    own = rng.permutation(users)
    columns = {
        "devices": _named("home", np.where(own < _IN_HOUSEHOLDS * users, own // _HOUSEHOLD, own)[user]),
        "addresses": _named(
            "line", np.where(own >= (1 - _BEHIND_CARRIERS) * users, users + own % _CARRIERS, own)[user]
        ),
        "purchases": pl.Series(rng.random(len(user)) < _BUYERS),
        "texts": pl.repeat(None, len(user), dtype=pl.String, eager=True),
    }
    known = pl.DataFrame() if log.rating_details is None else in_order(log.ratings, log.rating_details)
    added = [columns[trace].alias(TRACES[trace]) for trace in traces if TRACES[trace] not in known]
    return replace(log, rating_details=with_keys(log.ratings, known.hstack(added)))


def with_fake_traces(attack: Labelled, traces: Sequence[str], rng: np.random.Generator) -> Labelled:
    """The campaign shares devices and addresses, spins its texts from a few drafts, and buys nothing."""
    fakes = attack.log.ratings.take(attack.fake)
    if not (traces and (count := len(fakes.user))):
        return attack
    accounts, account = np.unique(fakes.user, return_inverse=True)
    columns = {
        "devices": _named("farm", rng.permutation(len(accounts))[account] // _ACCOUNTS_PER_DEVICE),
        "addresses": _named("proxy", rng.integers(count // _RATINGS_PER_ADDRESS + 1, size=count)),
        "purchases": pl.Series(np.zeros(count, bool)),
        "texts": _spun(fakes.item, attack.targets, rng),
    }
    details = with_keys(fakes, pl.DataFrame({TRACES[trace]: columns[trace] for trace in traces}))
    return replace(attack, log=replace(attack.log, rating_details=more_details(attack.log.rating_details, details)))


def more_details(known: pl.DataFrame | None, more: pl.DataFrame | None) -> pl.DataFrame | None:
    frames = [frame for frame in (known, more) if frame is not None]
    return pl.concat(frames, how="diagonal_relaxed") if frames else None


def _named(kind: str, numbers: np.ndarray) -> pl.Series:
    return f"simulated-{kind}-" + pl.Series(numbers).cast(pl.String)


def _spun(items: np.ndarray, targets: np.ndarray, rng: np.random.Generator) -> pl.Series:
    """Made-up words, for the ratings of targets alone."""
    letters = rng.integers(ord("a"), ord("z") + 1, (_VOCABULARY, _WORD_LETTERS), np.uint8)
    words, texts = letters.view(f"S{_WORD_LETTERS}").ravel().astype(str), np.full(len(items), None)
    for target in targets:
        rows, drafts = np.flatnonzero(items == target), rng.choice(words, (_DRAFTS, _DRAFT_WORDS))
        copies = drafts[rng.integers(_DRAFTS, size=len(rows))]
        texts[rows] = list(
            map(" ".join, np.where(rng.random(copies.shape) < _SPUN, rng.choice(words, copies.shape), copies))
        )
    return pl.Series(texts.tolist(), dtype=pl.String)
