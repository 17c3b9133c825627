"""Explanations in plain words, from frames with the exported files' columns."""

import polars as pl

from truestar.events.outputs import FlagEvent
from truestar.report.views import (
    AuditEntry,
    Hold,
    Item,
    ItemExplanation,
    JudgedRating,
    Parts,
    Ring,
    User,
    UserExplanation,
)
from truestar.results.outputs import DIGITS
from truestar.results.wording import counted

SHOWN = 20
"""Ratings, audit entries or ring members that an explanation lists."""

IS_HELD = pl.col("status") == "held"
_VISIBLE = 0.005  # stars: anything less prints as 0.00
_FAULTLESS = 0.995  # conduct that prints as 1.00


def explain_item(
    item: Item,
    weighted_mean: float | None,
    holds: list[Hold],
    cases: list[FlagEvent],
    held: list[JudgedRating],
    audit: list[AuditEntry],
) -> ItemExplanation:
    """`weighted_mean` is that of the admitted ratings, or None if they have no weight."""
    parts = _parts(item, weighted_mean)
    return ItemExplanation(item, parts, _item_sentences(item, parts, holds), holds, cases, held, audit)


def explain_user(
    user: User, holds: list[Hold], ring: Ring | None, ratings: list[JudgedRating], audit: list[AuditEntry]
) -> UserExplanation:
    return UserExplanation(user, _user_sentences(user, ring), holds, ring, ratings, audit)


def holds_in(ratings: pl.DataFrame) -> list[Hold]:
    """The commonest reason first."""
    groups = ratings.lazy().filter(IS_HELD).group_by("reason").agg(pl.len(), pl.col("rating").mean()).collect()
    holds = (Hold(reason, count, round(mean, DIGITS)) for reason, count, mean in groups.rows())
    return sorted(holds, key=lambda hold: (-hold.ratings, hold.reason))


def latest_first(ratings: pl.DataFrame, held_first: bool = False) -> pl.DataFrame:
    """Given ratings in order of arrival."""
    keys = [IS_HELD, pl.col("time")] if held_first else [pl.col("time")]
    return ratings.reverse().sort(keys, descending=True, nulls_last=True, maintain_order=True)


def _parts(item: Item, weighted_mean: float | None) -> Parts:
    if item.reputation is None or item.mean is None:
        return Parts(0.0, 0.0, 0.0)
    if item.admitted_mean is None:
        return Parts(round(item.reputation - item.mean, DIGITS), 0.0, 0.0)
    weighted = item.admitted_mean if weighted_mean is None else weighted_mean
    steps = item.admitted_mean - item.mean, weighted - item.admitted_mean, item.reputation - weighted
    return Parts(*(round(step, DIGITS) + 0.0 for step in steps))


def _item_sentences(item: Item, parts: Parts, holds: list[Hold]) -> list[str]:
    if item.reputation is None or item.mean is None:
        return ["It has no ratings now, so it has no reputation."]
    gap, mean = item.reputation - item.mean, f"the plain mean of its {counted(item.ratings, 'rating')}"
    if abs(gap) < _VISIBLE:
        sentences = [f"Its reputation is {item.reputation:.2f}, the same as {mean}."]
    else:
        side = f"{abs(gap):.2f} {'above' if gap > 0 else 'below'}"
        sentences = [f"Its reputation is {item.reputation:.2f}: {side} {mean}, which is {item.mean:.2f}."]
    sentences.append(_about_holds(item, parts.holds))
    if (older := item.held - sum(hold.ratings for hold in holds)) > 0:
        sentences.append(f"Only its latest ratings were read; {older:,} of those held came before them.")
    if abs(parts.weights) >= _VISIBLE:
        lighter = "lower" if parts.weights > 0 else "higher"
        sentences.append(
            "Admitted ratings are weighed by such things as the trust in the account and the review's quality."
            f" The {lighter} ratings weigh less here, which {_moves(parts.weights)}."
        )
    if abs(parts.prior) >= _VISIBLE:
        sentences.append(
            f"The site's mean also counts, to steady an item with few or light ratings. That {_moves(parts.prior)}."
        )
    return sentences


def _about_holds(item: Item, effect: float) -> str:
    if not item.held:
        return "No rating is held."
    if item.admitted_mean is None:
        return "Every rating is held, so the site's mean stands in for them."
    verb, them = ("is", "it") if item.held == 1 else ("are", "them")
    return f"{counted(item.held, 'rating')} {verb} held. Leaving {them} out {_moves(effect)}."


def _user_sentences(user: User, ring: Ring | None) -> list[str]:
    sentences = ["The account is banned: none of its ratings or votes count."] if user.banned else []
    sentences.append(
        f"Its trust is {user.trust:.2f}, on a scale of 0 to 1. It has {counted(user.ratings, 'rating')}."
        " Trust compares an account with the rest of this site, by such things as activity and age."
    )
    if user.conduct < _FAULTLESS:
        sentences.append(
            f"Its conduct took {1 - user.conduct:.0%} off its trust. Conduct falls with ratings that are held,"
            " one-sided or far from the rest, with rating what one-sided accounts rate, and with acting in a ring."
        )
    if user.ratings:
        share = f"{counted(user.held, 'rating')} {'is' if user.held == 1 else 'are'} held."
        sentences.append(share if user.held else "None of its ratings is held.")
    if ring:
        sentences.append(f"It belongs to a ring of {counted(ring.size, 'account')} that rate or vote in lockstep.")
    return sentences


def _moves(stars: float) -> str:
    if abs(stars) < _VISIBLE:
        return "hardly moves the score"
    return f"{'raises' if stars > 0 else 'lowers'} the score by {abs(stars):.2f}"
