"""Thresholds of the default method."""

from dataclasses import dataclass

from truestar.settings.field import Section


@dataclass(frozen=True, kw_only=True)
class Guard(Section):
    """Detection, holding and weights."""
