"""What is fixed for as long as the state exists."""

import msgspec
from redis import Redis

from state.connection import address_of
from state.layout import DEPLOYMENT, FORMAT
from truestar.errors import TruestarError
from truestar.scale import Scale
from truestar.settings import Settings

REBUILD = "empty this Redis database and start a worker with --rebuild"


class Deployment(msgspec.Struct, frozen=True, kw_only=True):
    format: str = FORMAT
    id: int  # random; it also salts the stored indexes
    partitions: int
    method: str
    scale: Scale
    topics: dict[str, str]  # the broker's name of each topic that is read
    starts: dict[str, list[int]]  # per topic and partition, the first offset that belongs to this state
    version_base: int = 0  # lifts published versions above those of an earlier state

    def check(self, settings: Settings) -> None:
        """Refuse settings under which the stored state would mean something else."""
        for name in ("partitions", "method", "scale"):
            stored, given = getattr(self, name), getattr(settings, name)
            if given not in (None, stored):
                raise TruestarError(
                    f"the state in Redis was built with --{name} {stored}, not {given}: "
                    f"start with --{name} {stored}, or {REBUILD}"
                )
        self.check_topics(settings)

    def check_topics(self, settings: Settings) -> None:
        for topic, stored in self.topics.items():
            if stored != (given := settings.topics.name(topic)):
                raise TruestarError(
                    f"the state in Redis was built from topic {stored}, not {given}: "
                    "correct the topics settings, or use another Redis database"
                )


def find_deployment(redis: Redis) -> Deployment | None:
    stored = redis.get(DEPLOYMENT)
    if stored is None:
        return None
    if (found := msgspec.json.decode(stored)["format"]) != FORMAT:
        raise TruestarError(
            f"the state in Redis has format {found} and this release reads {FORMAT}: "
            f"run the release that wrote it, or {REBUILD}"
        )
    return msgspec.json.decode(stored, type=Deployment)


def read_deployment(redis: Redis) -> Deployment:
    if deployment := find_deployment(redis):
        return deployment
    raise TruestarError(f"Redis at {address_of(redis)} holds no Truestar state: check the URL, or start a worker")


def create_deployment(redis: Redis, deployment: Deployment) -> Deployment:
    """Of workers that start together, the first one's stands."""
    redis.set(DEPLOYMENT, msgspec.json.encode(deployment), nx=True)
    return read_deployment(redis)
