"""Attacks on disk: the folder that `truestar attack` writes, and any file of ratings to add to a log."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from truestar.errors import TruestarError
from truestar.events.details import LINK, in_order, with_keys
from truestar.events.log import Log, Ratings, Votes
from truestar.lab.attack_setup import item_codes
from truestar.lab.injection import Labelled, Rows, merge
from truestar.lab.traces import more_details
from truestar.logs import read_log, read_written_csv, write_csv
from truestar.logs.files import open_sheet
from truestar.logs.names import RATINGS
from truestar.logs.sheet import Options
from truestar.methods.averages import means
from truestar.settings import Settings

TARGETS = "targets.csv"
_PLAIN_COLUMNS = ("user", "item", "rating", "time")


def write_attack(attack: Labelled, folder: Path) -> None:
    """The whole log with a `fake` column, its votes likewise, and the targets."""
    log = attack.log
    ratings = _as_frame(log, log.ratings, attack.fake).rename({"value": "rating"})
    write_csv(ratings.hstack(_details(log, log.ratings, log.rating_details)), folder / "ratings.csv")
    if len(log.votes.value):
        votes = _as_frame(log, log.votes, attack.fake_vote).rename({"value": "helpfulness"})
        write_csv(votes.hstack(_details(log, log.votes, log.vote_details)), folder / "votes.csv")
    directions = np.where(attack.push, "push", "nuke")
    write_csv(pl.DataFrame({"item": log.items.gather(attack.targets), "direction": directions}), folder / TARGETS)


def _details(log: Log, rows: Ratings | Votes, details: pl.DataFrame | None) -> list[pl.Series]:
    """As columns. Each link gives way to a number, which is the same on ratings and on votes."""
    columns = [] if details is None else in_order(rows, details).get_columns()
    for position, column in enumerate(columns):
        if column.name.startswith(LINK):
            both = (log.rating_details, log.vote_details)
            known = pl.concat(own[column.name] for own in both if own is not None and column.name in own)
            numbers = column.cast(pl.Enum(known.drop_nulls().unique(maintain_order=True))).to_physical()
            columns[position] = ("link-" + numbers.cast(pl.String)).alias(column.name)
    return columns


def attack_paths(path: Path) -> list[Path]:
    """A file or a written attack is one attack; any other folder holds several."""
    if not path.is_dir() or (path / TARGETS).is_file():
        return [path]
    if inside := sorted(each for each in path.iterdir() if not each.name.startswith(".")):
        return inside
    raise TruestarError(f"{path} holds no attack files")


def read_attack(clean: Log, path: Path, settings: Settings, targets: tuple[str, ...] = ()) -> Labelled:
    """Add to a settled log whichever of the file's rows it lacks. Unless named, the targets are inferred."""
    scaled = replace(settings, scale=clean.scale)
    if path.is_dir():
        targets = targets or tuple(read_written_csv(path / TARGETS).collect()["item"])
        votes = _fakes(path / "votes.csv") if (path / "votes.csv").is_file() and len(clean.votes.value) else ()
        reading = read_log(_fakes(path / "ratings.csv"), scaled, votes=votes if len(votes) else None, strict=True)
    else:
        sheet = open_sheet(path, Options(settings), RATINGS)
        reading = read_log(path, scaled, columns=None if sheet.header else _PLAIN_COLUMNS[: sheet.width], strict=True)
    added = reading.log.settled()
    log, users, items = _with_ids(clean, added)
    rng = np.random.default_rng(settings.seed)
    fake_ratings = added.ratings._replace(user=users[added.ratings.user], item=items[added.ratings.item])
    ratings, fake = _overlay(clean.ratings, fake_ratings, rng)
    cast = added.votes
    fake_votes = cast._replace(voter=users[cast.voter], author=users[cast.author], item=items[cast.item])
    all_votes, fake_vote = _overlay(clean.votes, fake_votes, rng)
    if not fake.any() and not fake_vote.any():
        raise TruestarError(f"{path} adds nothing to the log")
    log = replace(log, ratings=ratings, votes=all_votes)
    if (details := added.rating_details) is not None:
        details = with_keys(fake_ratings, in_order(added.ratings, details))
        log = replace(log, rating_details=more_details(log.rating_details, details))
    if (details := added.vote_details) is not None:
        log = replace(log, vote_details=more_details(log.vote_details, with_keys(fake_votes, in_order(cast, details))))
    return labelled(log, fake, fake_vote, item_codes(clean, targets) if targets else _struck(log, fake))


def labelled(log: Log, fake: np.ndarray, fake_vote: np.ndarray, targets: np.ndarray) -> Labelled:
    """Work out each target's direction. One with no honest rating has no reputation to compare, and is dropped."""
    real, forged = (means(rows.item, rows.value, len(log.items)) for rows in map(log.ratings.take, (~fake, fake)))
    targets = targets[~np.isnan(real[targets])]
    return Labelled(log, targets, forged[targets] >= real[targets], fake, fake_vote)


def _fakes(path: Path) -> pl.DataFrame:
    """The fake rows of a written attack, with their ids as they were before they were made safe for spreadsheets."""
    rows = read_written_csv(path).collect()
    return rows.filter(fake="1") if "fake" in rows else rows


def _struck(log: Log, fake: np.ndarray) -> np.ndarray:
    """Items that several fake ratings, all at one end of the scale, pull at; or every item with a fake rating."""
    item, value = log.ratings.item[fake], log.ratings.value[fake]
    count = np.bincount(item, minlength=len(log.items))
    at_end = np.max(
        [np.bincount(item, value == end, len(log.items)) for end in (log.scale.low, log.scale.high)], axis=0
    )
    struck = (at_end == count) & (count >= max(1, count.max() / 4))
    return np.flatnonzero(struck if struck.any() else count)


def _with_ids(log: Log, other: Log) -> tuple[Log, np.ndarray, np.ndarray]:
    """The log, knowing the other's users and items too, and the codes that they have in it."""
    users = pl.concat([log.users, other.users]).unique(maintain_order=True)
    items = pl.concat([log.items, other.items]).unique(maintain_order=True)
    categories = log.categories
    grown = replace(
        log,
        users=users,
        items=items,
        registered=_padded(log.registered, len(users)),
        released=_padded(log.released, len(items)),
        categories=None if categories is None else categories.extend_constant(None, len(items) - len(log.items)),
    )
    their_users, their_items = (
        ids.replace_strict(known, pl.int_range(len(known), dtype=pl.Int32, eager=True)).to_numpy()
        for ids, known in ((other.users, users), (other.items, items))
    )
    return grown, their_users, their_items


def _padded(times: np.ndarray | None, size: int) -> np.ndarray | None:
    return None if times is None else np.pad(times, (0, size - len(times)), constant_values=np.nan)


def _overlay(real: Rows, added: Rows, rng: np.random.Generator) -> tuple[Rows, np.ndarray]:
    """Merge in the rows that say something new; each replaces any real row of the same people and item."""
    key: list[str] = [name for name in real._fields if name not in ("value", "time")]
    added = added.take(~_among(added, real, [*key, "value"]))
    if len(real.time) and not (added.time.any() and real.time.any()):
        added = added._replace(time=np.full(len(added.time), real.time[-1]))
    return merge(real.take(~_among(real, added, key)), added, rng)


def _among(rows: Any, others: Any, fields: list[str]) -> np.ndarray:
    ours, theirs = (pl.DataFrame(each._asdict()).select(fields) for each in (rows, others))
    found = ours.join(theirs.with_columns(found=True), on=fields, how="left", maintain_order="left")
    return found["found"].is_not_null().to_numpy()


def _as_frame(log: Log, rows: Ratings | Votes, fake: np.ndarray) -> pl.DataFrame:
    columns: dict[str, Any] = {}
    for name, column in rows._asdict().items():
        if name in ("value", "time"):
            columns[name] = column if (column % 1).any() or np.abs(column).max() > 2**53 else column.astype(np.int64)
        else:
            columns[name] = (log.items if name == "item" else log.users).gather(column)
    frame = pl.DataFrame(columns | {"fake": fake.astype(np.int8)})
    return frame if rows.time.any() else frame.drop("time")
