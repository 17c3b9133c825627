"""What a worker knows of its own progress, for health checks and metrics. Times are `time.monotonic`."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from state.layout import STAGES


@dataclass
class StageMonitor:
    partitions: tuple[int, ...] = ()  # owned and loaded
    loading: bool = False
    last_poll: float = field(default_factory=time.monotonic)
    last_commit: float | None = None
    lag: int = 0  # Kafka records not yet applied
    events: int = 0
    trouble: str | None = None  # what it is waiting for, while a server fails


@dataclass
class Monitor:
    stages: dict[str, StageMonitor] = field(default_factory=lambda: {name: StageMonitor() for name in STAGES})
    joined: bool = False  # a member of the consumer group, and not rebalancing
    events: Counter[str] = field(default_factory=Counter)  # accepted, by input topic
    # changes, holds, releases, flags_raised, flags_cleared, watches, dead_letters, future_times, ignored_fields,
    # refinements, refinement_failures, fenced, alerts, alert_failures
    counts: Counter[str] = field(default_factory=Counter)
    on_commit: list[Callable[[str, float], object]] = field(default_factory=list)  # given the stage and seconds taken

    def summary(self) -> str:
        """What this worker has done since it started."""
        ahead = self.counts["future_times"]
        return (
            f"Read {self.events.total():,} events and refused {self.counts['dead_letters']:,}; "
            f"held {self.counts['holds']:,} ratings and raised {self.counts['flags_raised']:,} flags. "
            f"Input records waiting: {self.stages['intake'].lag:,}."
        ) + (f" Events dated in the future, and given their record's timestamp: {ahead:,}." if ahead else "")
