"""How input is read."""

from dataclasses import dataclass

from truestar.settings.field import Section


@dataclass(frozen=True, kw_only=True)
class Fields(Section):
    """Where the JSON on your topics keeps each field."""


@dataclass(frozen=True, kw_only=True)
class Limits(Section):
    """Input past these is refused."""
