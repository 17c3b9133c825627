"""Named settings, each with its unit and reason, and where they are read from."""

from truestar.settings.root import DETECTORS, METHODS, Settings
from truestar.settings.sources import load_settings, with_overrides

__all__ = ["DETECTORS", "METHODS", "Settings", "load_settings", "with_overrides"]
