"""A worker's Prometheus metrics. Labels are stages, topics and states, never ids."""

import time
from collections.abc import Iterator, Mapping

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from stream.kafka.topics import INPUTS
from stream.runtime.monitor import Monitor
from stream.web.health import Checks

_COMMIT_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)  # seconds
_COUNTERS = {
    "holds": ("holds", "Ratings held."),
    "releases": ("releases", "Held ratings released."),
    "watches": ("watches", "Times that an item was put on watch."),
    "changes": ("reputation_changes", "Reputation changes published."),
    "dead_letters": ("dead_letters", "Records refused."),
    "future_times": ("future_times", "Events dated in the future, and given their record's timestamp."),
    "ignored_fields": ("ignored_fields", "Optional fields that could not be used, in records that were accepted."),
    "refinements": ("refinements", "Refinement passes finished."),
    "refinement_failures": ("refinement_failures", "Refinement passes that failed."),
    "alerts": ("alerts", "Alerts that a destination took."),
    "alert_failures": ("alert_failures", "Tries to send an alert that failed."),
    "fenced": ("fenced", "Partitions let go because another worker had claimed them."),
}


def registry_of(monitor: Monitor, checks: Checks) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_Progress(monitor, checks))
    ProcessCollector(registry=registry)
    about = "Seconds to commit a batch to Redis and send its output."
    commits = Histogram("truestar_commit_seconds", about, ["stage"], buckets=_COMMIT_BUCKETS, registry=registry)
    of_stage = {name: commits.labels(name) for name in monitor.stages}
    monitor.on_commit.append(lambda stage, seconds: of_stage[stage].observe(seconds))
    return registry


class _Progress(Collector):
    def __init__(self, monitor: Monitor, checks: Checks) -> None:
        self._monitor, self._checks = monitor, checks

    def collect(self) -> Iterator[Metric]:
        counts, stages = self._monitor.counts, self._monitor.stages
        events = {topic: self._monitor.events[topic] for topic in INPUTS}
        yield _labelled(CounterMetricFamily, "events", "Input events accepted.", "topic", events)
        flags = {state: counts[f"flags_{state}"] for state in ("raised", "cleared")}
        yield _labelled(CounterMetricFamily, "flags", "Flags raised and cleared.", "state", flags)
        for key, (name, about) in _COUNTERS.items():
            yield CounterMetricFamily(f"truestar_{name}", about, counts[key])
        for name, about, measure in (
            ("lag_records", "Kafka records not yet applied.", lambda stage: stage.lag),
            ("partitions", "Partitions owned.", lambda stage: len(stage.partitions)),
            ("stalled_seconds", "Seconds since the last progress.", lambda stage: time.monotonic() - stage.last_poll),
        ):
            yield _labelled(GaugeMetricFamily, name, about, "stage", {key: measure(one) for key, one in stages.items()})
        yield GaugeMetricFamily("truestar_ready", "1 while /readyz answers 200.", not self._checks.ready().problems)


def _labelled(
    kind: type[CounterMetricFamily | GaugeMetricFamily], name: str, about: str, label: str, values: Mapping[str, float]
) -> Metric:
    family = kind(f"truestar_{name}", about, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
