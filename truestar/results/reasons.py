"""Holds and flags in plain words."""

import functools
from datetime import UTC, datetime

import numpy as np

from truestar.events.log import NO_TIME
from truestar.results.wording import counted, printable
from truestar.scale import Scale
from truestar.tables.records import BINS, Cause, Ending, Ruling

_CROWDS = {
    Cause.RUSH: "",
    Cause.THIN: " from accounts with hardly any other rating",
    Cause.YOUNG: " from new accounts",
    Cause.UNPROVEN: " from accounts with little history",
    Cause.RETURNING: " from accounts that had been idle",
    Cause.SUSPECT: " from accounts already under suspicion",
    Cause.OCCASIONAL: " from accounts with two or three ratings",
    Cause.LIGHT: " from accounts with 4 to 15 ratings",
    Cause.BUSY: " from accounts with over 15 ratings",
    Cause.UNVERIFIED: " with no verified purchase",
}
_RULINGS = {
    Ruling.HOLD: "held by a moderator",
    Ruling.CONFIRMED: "part of a campaign that a moderator confirmed",
    Ruling.RELEASE: "released by a moderator",
}
_ENDINGS = {
    Ending.TURNED: "Later evidence no longer points to a campaign; its ratings were released.",
    Ending.OVER: "The campaign is over; its ratings stay held.",
    Ending.DISMISSED: "A moderator dismissed the flag; its ratings were released.",
    Ending.WITHDRAWN: "A moderator withdrew the confirmation; the item is on watch again.",
}
RELEASED = "the evidence against it no longer holds"
ECHO = "it counts as one voice with an earlier rating that has the same link or text"
_LINK_NOUNS = {"ip": ("address", "addresses"), "payment": ("payment method", "payment methods")}
_WORTH_SAYING = 1.0
"""Nats below which a kind of evidence is left out of a reason."""


@functools.cache
def rating_reason(hold: int, ruling: int, banned: bool) -> str:
    """Why a rating has its status; empty for one admitted as a matter of course."""
    if banned:
        return "the account is banned"
    if ruling != Ruling.NONE:
        return _RULINGS[Ruling(ruling)]
    cause, side = Cause(abs(hold)), "high" if hold > 0 else "low"
    if cause in _CROWDS:
        return (
            f"one of {'a sudden rush' if cause == Cause.RUSH else 'a run'} of unusually {side} ratings{_CROWDS[cause]}"
        )
    return {
        Cause.NOTHING: "",
        Cause.LOCKSTEP: f"one of the {side} ratings that a ring of accounts gave in lockstep",
        Cause.OVERWHELMED: f"the item was overwhelmed by ratings {'above' if hold > 0 else 'below'} its Agreement",
        Cause.SURPLUS: "the item already had enough ratings equal to its Agreement",
    }[cause]


def case_reason(case: np.void, scale: Scale) -> str:
    """Why a flag was raised, after why it was cleared if it was."""
    grounds = " ".join([_grounds(case, scale), *what_is_shared(case)])
    return (
        grounds
        if case["ending"] == Ending.NOT_YET
        else f"{_ENDINGS[Ending(case['ending'])]} The flag's grounds: {grounds}"
    )


def what_is_shared(row: np.void) -> list[str]:
    """Sentences, for a row with the fields of `SHARED`."""
    sentences, name = [], printable(str(row["link_name"]))
    if row["linked"]:
        noun = _LINK_NOUNS.get(name, (name, name + ("es" if name.endswith(("s", "x", "ch", "sh")) else "s")))
        sentences.append(
            f"They are linked: {counted(row['linked'], 'account')}, {row['links']:,} {noun[int(row['links'] != 1)]}."
        )
    if row["copies"]:
        sentences.append(f"They include {counted(row['copies'], 'nearly identical text')}.")
    return sentences


def _grounds(case: np.void, scale: Scale) -> str:
    cause, push = Cause(case["cause"]), case["direction"] > 0
    side = "high" if push else "low"
    if cause == Cause.OVERWHELMED:
        return f"Ratings {'above' if push else 'below'} the item's Agreement drove its Trust to the limit."
    if cause in (Cause.BETA, Cause.SPC):
        test = "beta-distribution test" if cause == Cause.BETA else "process-control test"
        return f"The {test} finds the item's ratings exceptionally {side} for this site. That alone holds none."
    if cause == Cause.LOCKSTEP:
        return f"{case['held']} {side} ratings{period_of(case)} came from a ring of accounts that rate in lockstep."
    sentences = [
        f"{case['matching']} of {case['among']} ratings{_CROWDS[cause]}{period_of(case)} were {_values(case, scale)},"
        f" where {_percent(case['usual_share'])} is usual for this item."
    ]
    if case["rate_evidence"] >= _WORTH_SAYING:
        sentences.append(f"Ratings came at {case['pace']:,.0f} times the usual rate.")
    if case["crowd_evidence"] >= _WORTH_SAYING:
        share = _percent(case["among"] / case["ratings"])
        sentences.append(
            f"Such accounts gave {share} of the ratings then, against a usual {_percent(case['usual_crowd'])}."
        )
    if case["both_sides"]:
        sentences.append("The item was attacked from both sides.")
    return " ".join(sentences)


def _values(case: np.void, scale: Scale) -> str:
    push, inward = case["direction"] > 0, scale.span * (int(case["reach"]) - 1) / (BINS - 1)
    if case["reach"] == 0:
        return "at one end of the scale or the other"
    if case["reach"] == 1:
        return f"at the {'top' if push else 'bottom'} of the scale"
    return f"about {scale.high - inward:.3g} or higher" if push else f"about {scale.low + inward:.3g} or lower"


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


def period_of(case: np.void) -> str:
    if case["until"] == NO_TIME:
        return ""
    first, last = (_date(case[end]) for end in ("since", "until"))
    return f" on {first}" if first == last else f" between {first} and {last}"


def _date(time: float) -> str:
    try:
        return datetime.fromtimestamp(time, UTC).date().isoformat()
    except (OverflowError, ValueError, OSError):
        return f"time {time:g}"
