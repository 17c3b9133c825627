"""Factions: voters with a stake in one item, or with no history, who crowd a review.

The lockstep search needs votes that stand out. A ring that gives its own reviews the site's usual vote shows only
in who is voting, and this is the test for that. A camp is the approving, or the disapproving, votes on one review.
"""

import numpy as np
import polars as pl

from truestar.settings.refinement import Rings

BINGE_EVIDENCE = 8.0
"""Nats by which a voter's votes on one item must pass its share of them to be a stake."""
LEAST_FACTION_SHARE = 0.4
"""Of a camp: a smaller faction cannot decide it."""
RING_SHARE = 0.85
"""The share at which a faction stands alone. Regulars who read every review of a new release stay below it."""
FEWEST_REVIEWS = 3
"""Reviews on which a voter must do the same thing for it to be a habit: join a faction, or favour an author."""
IMAGINED_THROWAWAYS = 50
"""Votes by throwaway accounts imagined elsewhere: until a site shows that they are rare, they are ordinary."""

_CAMP = ("author", "item", "approves")


def find_factions(votes: pl.DataFrame, settings: Rings) -> tuple[np.ndarray, list[np.ndarray]]:
    """Which votes are a faction's, and the voters of each faction that is large enough to be a ring.

    `votes` has `voter`, `author`, `item`, `approves`, and the `voter_side` and `author_side` of their own ratings of
    the item (null for none).
    """
    votes = _crowding(votes, _interested() | _bingeing(), 0, settings)
    alone = pl.col("crowding") & (pl.col("share") >= RING_SHARE)
    votes = votes.with_columns(member=alone.sum().over("voter", "item") >= FEWEST_REVIEWS)
    crews = votes.filter("member").group_by("item", maintain_order=True).agg(pl.col("voter").unique())
    crews = crews.filter(pl.col("voter").list.len() >= settings.min_accounts)
    return (votes["crowding"] | votes["member"]).to_numpy(), [crew.to_numpy() for crew in crews["voter"]]


def weigh_throwaways(votes: pl.DataFrame, settings: Rings) -> np.ndarray:
    """Per vote. Accounts that vote once, and crowd a camp as they do nowhere else, share one vote between them."""
    votes = _crowding(votes, pl.len().over("voter") == 1, IMAGINED_THROWAWAYS, settings)
    return np.where(votes["crowding"], 1 / votes["faction"].clip(1).to_numpy(), 1)


def _crowding(votes: pl.DataFrame, test: pl.Expr, imagined: int, settings: Rings) -> pl.DataFrame:
    """Mark the votes that pass `test` in camps where far more pass it than do on other items."""
    passes, share, usual = pl.col("passes"), pl.col("share"), pl.col("usual")
    passing_elsewhere, elsewhere = passes.sum() - passes.sum().over("item"), pl.len() - pl.len().over("item")
    votes = votes.with_columns(passes=test).with_columns(
        usual=(passing_elsewhere + imagined + 1) / (elsewhere + imagined + 2),
        faction=passes.sum().over(_CAMP),
        size=pl.len().over(_CAMP),
    )
    return votes.with_columns(share=pl.col("faction") / pl.col("size")).with_columns(
        crowding=passes
        & (pl.col("faction") >= settings.min_faction)
        & (share >= pl.max_horizontal(LEAST_FACTION_SHARE, usual))
        & (pl.col("size") * _divergence(share, usual) >= settings.faction_evidence)
    )


def _interested() -> pl.Expr:
    """The voter rated the item too, and votes up a review that agrees or down one that does not."""
    return ((pl.col("voter_side") == pl.col("author_side")) == pl.col("approves")).fill_null(False)


def _bingeing() -> pl.Expr:
    """The voter votes on far more of this item's reviews than its activity explains."""
    seen = pl.len().over("voter", "item").cast(pl.Float64)
    expected = pl.len().over("voter") / pl.len() * pl.len().over("item")
    evidence = seen * (seen / expected).log() - seen + expected
    return (seen >= FEWEST_REVIEWS) & (seen > expected) & (evidence >= BINGE_EVIDENCE)


def _divergence(share: pl.Expr, usual: pl.Expr) -> pl.Expr:
    """Nats per vote by which `share` fits better than `usual`."""
    rest = ((1 - share) * ((1 - share) / (1 - usual)).log()).fill_nan(0)
    return share * (share / usual).log() + rest
