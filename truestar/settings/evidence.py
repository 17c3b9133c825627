"""What is kept of a rating's links and text, and what sharing them means."""

from dataclasses import dataclass

from truestar.settings.field import Section, setting


@dataclass(frozen=True, kw_only=True)
class Sharing(Section):
    """Links, such as an address or a device, and texts."""

    link_key: str | None = setting(
        None, "Secret with which links are hashed, the same on all workers; when unset, one kept in Redis.", secret=True
    )
    excerpt_chars: int = setting(0, "Characters of each text that are stored, for moderators to read.", low=0, high=500)
    household: int = setting(6, "Accounts that may share a link or a text and agree, without being a ring.", low=2)
    agreement: float = setting(8.0, "Nats by which a ring must agree more than its targets' other raters do.", low=0)
    resemblance: float = setting(
        0.33, "Share of their runs of letters that near-copies have in common; other texts have 0.04.", low=0.2, high=1
    )
