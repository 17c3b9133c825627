"""Parameters of the published methods."""

from dataclasses import dataclass

from truestar.settings.field import Section


@dataclass(frozen=True, kw_only=True)
class RobuRec(Section):
    """Admission control (Noh 2014)."""


@dataclass(frozen=True, kw_only=True)
class TrueReputation(Section):
    """True-Reputation with age (Gal and Faiterberg 2018)."""


@dataclass(frozen=True, kw_only=True)
class TrustedUsers(Section):
    """Trustable users (Oh and Kim 2017)."""


@dataclass(frozen=True, kw_only=True)
class ReviewQuality(Section):
    """Robust review quality (Sim 2017)."""


@dataclass(frozen=True, kw_only=True)
class Detection(Section):
    """Beta-distribution and process-control item detectors."""


@dataclass(frozen=True, kw_only=True)
class Prediction(Section):
    """Matrix factorisation."""
