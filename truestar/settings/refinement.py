"""Thresholds of the whole-graph analysis."""

from dataclasses import dataclass

from truestar.settings.field import Section


@dataclass(frozen=True, kw_only=True)
class Rings(Section):
    """Accounts that rate or vote in lockstep, and their conduct."""
