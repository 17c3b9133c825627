"""Every setting, in one object."""

from dataclasses import dataclass, field

from truestar.scale import Scale
from truestar.settings.alerts import Alerts
from truestar.settings.evidence import Sharing
from truestar.settings.field import Section, setting
from truestar.settings.guard import Guard
from truestar.settings.inputs import Fields, Limits, Registry
from truestar.settings.methods import Detection, Prediction, ReviewQuality, RobuRec, TrueReputation, TrustedUsers
from truestar.settings.refinement import Rings
from truestar.settings.servers import Kafka, Topics, Worker
from truestar.settings.web import Web

METHODS = ("guard", "mean", "roburec", "true-reputation", "true-reputation-age", "trusted-users", "review-quality")
"""The registry: each is a module of `truestar.methods`."""
DETECTORS = ("beta", "spc")


@dataclass(frozen=True, kw_only=True)
class Settings(Section):
    """What Truestar runs with. `truestar.load_settings` makes one from a file, variables and overrides."""

    method: str = setting("guard", "How reputations are computed.", choices=METHODS)
    scale: Scale | None = setting(None, "Lowest and highest rating. A file's is inferred; a stream's is 1:5.")
    refine: bool = setting(True, "Run the whole-graph pass.")
    detectors: tuple[str, ...] = setting((), "Published detectors that also raise flags.", choices=DETECTORS)
    seed: int = setting(0, "Seed of everything random.", low=0, high=2**31 - 1)
    publish_step: float = setting(
        0.01, "Stars that a reputation must move for a change to be published at once.", low=0
    )
    half_life_days: float = setting(90.0, "Days over which a rating's part in `recent` halves.", low=0.001, high=1e6)
    broker: str | None = setting(None, "Kafka bootstrap servers, as HOST:PORT with commas between.")
    redis: str | None = setting(None, "Redis URL; `rediss://` for TLS, `redis+sentinel://` for Sentinel.", secret=True)
    partitions: int | None = setting(
        None, "Partitions of each stage; changing them takes `--rebuild`.", low=1, high=1024
    )
    http: str | None = setting(None, "HOST:PORT of the API and console; off when unset.")
    debezium: bool = setting(False, "Read ratings, votes and catalog as Debezium's change events.")

    guard: Guard = field(default_factory=Guard)
    rings: Rings = field(default_factory=Rings)
    evidence: Sharing = field(default_factory=Sharing)
    roburec: RobuRec = field(default_factory=RobuRec)
    true_reputation: TrueReputation = field(default_factory=TrueReputation)
    trusted_users: TrustedUsers = field(default_factory=TrustedUsers)
    review_quality: ReviewQuality = field(default_factory=ReviewQuality)
    detection: Detection = field(default_factory=Detection)
    prediction: Prediction = field(default_factory=Prediction)
    fields: Fields = field(default_factory=Fields)
    limits: Limits = field(default_factory=Limits)
    kafka: Kafka = field(default_factory=Kafka)
    topics: Topics = field(default_factory=Topics)
    worker: Worker = field(default_factory=Worker)
    web: Web = field(default_factory=Web)
    registry: Registry = field(default_factory=Registry)
    alerts: Alerts = field(default_factory=Alerts)
