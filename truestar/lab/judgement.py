"""What the engine says of a log, put back under the log's own codes and rows."""

from typing import NamedTuple

import numpy as np
import polars as pl

from truestar.api import replay
from truestar.events.log import Log
from truestar.settings import Settings


class Judgement(NamedTuple):
    reputation: np.ndarray  # per item; NaN if it has none
    flagged: np.ndarray  # per item: ever
    noticed: np.ndarray  # per item: ever flagged or on watch
    raised: pl.DataFrame  # each raising of a flag: `item` code, and the time `raised`
    trust: np.ndarray  # per user
    held: np.ndarray  # per rating, as are the rest
    weight: np.ndarray
    quality: np.ndarray
    risk: np.ndarray
    arrival_risk: np.ndarray


def judge(log: Log, settings: Settings) -> Judgement:
    """Replay a settled log. Its ratings all stand, so the engine lists them in the same order."""
    result = replay(log, settings)
    ratings, codes = result.ratings, log.items.to_frame("id").with_row_index("item").cast({"item": pl.Int32})
    items = log.items.to_frame("item").join(result.items, on="item", how="left", maintain_order="left")
    users = log.users.to_frame("user").join(result.users, on="user", how="left", maintain_order="left")
    raisings = [(flag.item, flag.time) for flag in result.flags if flag.state == "raised"]
    raised = pl.DataFrame(raisings, {"id": pl.String, "raised": pl.Float64}, orient="row").join(codes, on="id")
    flagged = items["flags"].fill_null(0).to_numpy() > 0
    watched = items["watches"].fill_null(0).to_numpy() > 0
    return Judgement(
        items["reputation"].to_numpy(),
        flagged,
        flagged | watched,
        raised.drop("id"),
        users["trust"].to_numpy(),
        (ratings["status"] == "held").to_numpy(),
        *(ratings[name].to_numpy() for name in ("weight", "quality", "risk", "arrival_risk")),
    )
