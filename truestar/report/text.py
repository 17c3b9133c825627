"""Explanations and audit entries for a terminal."""

import textwrap
from collections.abc import Iterator
from urllib.parse import quote

from truestar.events.log import NO_TIME
from truestar.events.times import to_text
from truestar.report.views import AuditEntry, Hold, ItemExplanation, JudgedRating, UserExplanation
from truestar.results.wording import printable

_SAME_MOMENT = 60  # seconds
_WIDTH = 100
_LISTED = 10


def item_lines(explanation: ItemExplanation, review_url: str | None = None) -> Iterator[str]:
    item, parts = explanation.item, explanation.parts
    yield f"Item {printable(item.item)}{' (flagged)' if item.flagged else ''}"
    yield from _paragraph(" ".join(explanation.sentences))
    if item.reputation is not None:
        yield ""
        yield f"  plain mean {item.mean:7.2f}"
        for name in ("holds", "weights", "prior"):
            yield f"  {name:<10} {getattr(parts, name):+z7.2f}"
        yield f"  reputation {item.reputation:7.2f}"
    if item.recent is not None:
        yield f"  recent     {item.recent:7.2f}"
        yield f"  90% within {item.low:7.2f} to {item.high:.2f}"
    if (watch := explanation.watch) and watch.if_fake is not None:
        yield from ("", f"On watch for a {watch.direction}")
        scores = f"{watch.if_fake:.2f} if {watch.suspects:,} of them are fake, and {watch.if_real:.2f} if they are real"
        yield from _paragraph(f"{watch.reason} None is held. The reputation is {scores}.")
    for case in reversed(explanation.cases):
        yield from ("", f"Flag for a {case.direction}, {case.state}{_on(case.time)}")
        yield from _paragraph(case.reason)
    yield from _holds(explanation.holds)
    held = [_rating(rating.user, rating, review_url) for rating in explanation.held]
    yield from _section("Latest held ratings", held, item.held)
    yield from _section("Moderation", [audit_line(entry) for entry in explanation.audit])


def user_lines(explanation: UserExplanation, review_url: str | None = None) -> Iterator[str]:
    user, ring = explanation.user, explanation.ring
    yield f"User {printable(user.user)}{'' if user.first_seen is None else f', first seen{_on(user.first_seen)}'}"
    yield from _paragraph(" ".join(explanation.sentences))
    yield from _holds(explanation.holds)
    if ring:
        yield from _section(f"Ring {user.ring}", [printable(member.user) for member in ring.members], ring.size)
    ratings = [_rating(rating.item, rating, review_url) for rating in explanation.ratings]
    yield from _section("Ratings", ratings, user.ratings)
    yield from _section("Moderation", [audit_line(entry) for entry in explanation.audit])


def audit_line(entry: AuditEntry) -> str:
    received = entry.received or entry.time
    words = [moment(received), entry.action]
    named = {"item": entry.item, "user": entry.user, "ring": entry.ring}
    words += [f"{what} {name}" for what, name in named.items() if name is not None]
    words += [f"{end} {moment(at)}" for end, at in (("from", entry.since), ("until", entry.until)) if at is not None]
    words += [f"dated {moment(entry.time)}"] if abs(entry.time - received) >= _SAME_MOMENT else []
    words += ["(no effect)"] if entry.effect is False else []
    return printable("  ".join([*words, f"by {entry.by}{f': {entry.note}' if entry.note else ''}"]))


def moment(time: float) -> str:
    """In UTC, to the second."""
    return to_text(time // 1).replace("+00:00", "Z")


def _on(time: float) -> str:
    return "" if time == NO_TIME else f" on {moment(time)[:10]}"


def _paragraph(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)


def _holds(holds: list[Hold]) -> Iterator[str]:
    return _section("Why held", [f"{hold.ratings:,}, averaging {hold.mean:.2f}: {hold.reason}" for hold in holds])


def _rating(name: str, rating: JudgedRating, review_url: str | None) -> str:
    when = "" if rating.time is None else f"{moment(rating.time)}  "
    words = [f"{when}{rating.rating:g}", f"{rating.status:<8}", name]
    words += ["unverified"] if rating.verified is False else []
    words += [f'"{rating.excerpt}"'] if rating.excerpt else []
    if review_url:
        words.append(review_url.replace("{item}", quote(rating.item, "")).replace("{user}", quote(rating.user, "")))
    return printable("  ".join(words))


def _section(heading: str, lines: list[str], total: int = 0) -> Iterator[str]:
    if lines:
        yield from ("", heading, *(f"  {line}" for line in lines[:_LISTED]))
        if (more := max(total, len(lines)) - min(len(lines), _LISTED)) > 0:
            yield f"  ... and {more:,} more"
