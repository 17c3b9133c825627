"""A site's own labels, on accounts or on ratings."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from truestar.errors import TruestarError
from truestar.events.log import Log
from truestar.lab.attack_files import labelled
from truestar.lab.attack_setup import item_codes
from truestar.lab.injection import Labelled
from truestar.logs import cells
from truestar.logs.files import open_sheet
from truestar.logs.names import RATINGS, candidates
from truestar.logs.sheet import Options, Sheet
from truestar.settings import Settings

FAKE_LABELS = ("1", "true", "yes", "fake", "spam")
_COLUMN_NAMES = {
    "user": RATINGS.names["user"],
    "item": RATINGS.names["item"],
    "label": ["fake", "label", "spam", "isfake", "isspam"],
}
_LABELS_SHOWN = 6


def read_labels(
    log: Log, path: Path, settings: Settings, fake_labels: tuple[str, ...] = FAKE_LABELS, targets: tuple[str, ...] = ()
) -> tuple[Log, Labelled]:
    """A settled log without its fake ratings, and with them. Ratings that have no label stay in both."""
    sheet = open_sheet(path, Options(settings), RATINGS)
    layout = _layout(sheet)
    key = [field for field in layout if field != "label"]
    table = sheet.load(layout)
    table = table.select(cells.trimmed(table[field].cast(pl.String)) for field in layout).drop_nulls()
    ratings = pl.DataFrame({"user": log.users.gather(log.ratings.user), "item": log.items.gather(log.ratings.item)})
    label = ratings.join(table.unique(key, keep="last"), on=key, how="left", maintain_order="left")["label"]
    if not label.count():
        raise TruestarError(f"no {' and '.join(key)} in {sheet.name} has a rating in the log")
    fake = label.str.to_lowercase().is_in([each.lower() for each in fake_labels]).fill_null(False).to_numpy()
    if not fake.any() or fake.all():
        seen = ", ".join(map(repr, label.drop_nulls().unique().sort().head(_LABELS_SHOWN)))
        raise TruestarError(
            f"{sheet.name} marks {'every' if fake.all() else 'no'} rating as fake (--fake-label); it has {seen}"
        )

    fake_vote = np.isin(log.votes.voter, log.ratings.user[fake] if key == ["user"] else [])
    struck = item_codes(log, targets) if targets else np.unique(log.ratings.item[fake])
    attack = labelled(log, fake, fake_vote, struck)
    # A list of the fakes alone says that the rest are honest.
    unknown = label.is_null().to_numpy() if label.count() > fake.sum() else None
    return replace(log, ratings=log.ratings.take(~fake), votes=log.votes.take(~fake_vote)), replace(
        attack, unknown=unknown
    )


def _layout(sheet: Sheet) -> dict[str, int]:
    """By the header if it names them; otherwise user and label, or user, item and label."""
    named = {
        field: found[0] for field, usual in _COLUMN_NAMES.items() if (found := candidates(sheet.header or (), usual))
    }
    if {"user", "label"} <= named.keys():
        return named
    if sheet.width not in (2, 3):
        raise TruestarError(f"{sheet.name} must have the columns user and label, or user, item and label")
    return {"user": 0, "label": 1} if sheet.width == 2 else {"user": 0, "item": 1, "label": 2}
