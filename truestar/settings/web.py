"""Settings of the HTTP API and the console."""

from dataclasses import dataclass

from truestar.settings.field import Section


@dataclass(frozen=True, kw_only=True)
class Web(Section):
    """Access and bounds."""
