"""Settings of the live pipeline."""

from dataclasses import dataclass

from truestar.settings.field import Section


@dataclass(frozen=True, kw_only=True)
class Kafka(Section):
    """The connection to the broker."""


@dataclass(frozen=True, kw_only=True)
class Topics(Section):
    """Topic names."""


@dataclass(frozen=True, kw_only=True)
class Worker(Section):
    """Batching, refinement and storage in a worker."""
