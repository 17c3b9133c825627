"""What holds for the whole state, and changes only by an upgrade or a rebuild."""

import secrets
from typing import Any, Literal

import msgspec
from redis import Redis

from state.connection import address_of
from state.layout import DEPLOYMENT, FORMAT, script
from state.migrations import STEPS
from truestar.errors import TruestarError
from truestar.scale import Scale
from truestar.settings import Settings

REBUILD = "empty this Redis database and start a worker with --rebuild"

_AMEND = script("current", "amend")
_ID_BITS = 48  # exact in Lua's numbers


def new_id() -> int:
    return secrets.randbits(_ID_BITS)


class Deployment(msgspec.Struct, frozen=True, kw_only=True):
    format: str = FORMAT
    id: int  # A partition can be claimed only under it, so a new one stops every running worker.
    salt: int  # of the stored indexes
    partitions: int
    method: str
    scale: Scale
    topics: dict[str, str]  # the broker's name of each topic that is read
    starts: dict[str, list[int]]  # per topic and partition, the first offset that belongs to this state
    version_base: int = 0  # lifts published versions above those of an earlier state
    change: Literal["upgrade", "rebuild"] | None = None  # begun, and not yet finished

    @property
    def needs_upgrade(self) -> bool:
        return self.format != FORMAT or self.change == "upgrade"

    def differences(self, settings: Settings) -> dict[str, Any]:
        """The given settings under which the stored state would mean something else."""
        given = {name: getattr(settings, name) for name in ("partitions", "method", "scale")}
        return {name: value for name, value in given.items() if value not in (None, getattr(self, name))}

    def check(self, settings: Settings) -> None:
        for name, given in self.differences(settings).items():
            stored = getattr(self, name)
            raise TruestarError(
                f"the state in Redis was built with --{name} {stored}, not {given}: "
                f"start with --{name} {stored}, or add --rebuild to change it"
            )

    def check_topics(self, settings: Settings) -> None:
        for topic, stored in self.topics.items():
            if stored != (given := settings.topics.name(topic)):
                raise TruestarError(
                    f"the state in Redis was built from topic {stored}, not {given}: "
                    "correct the topics settings, or use another Redis database"
                )


def find_deployment(redis: Redis) -> Deployment | None:
    """In the present format, or in an earlier one that can be upgraded."""
    stored = redis.get(DEPLOYMENT)
    if stored is None:
        return None
    fields = msgspec.json.decode(stored)
    if fields["format"] not in (FORMAT, *STEPS):
        raise TruestarError(
            f"the state in Redis has format {fields['format']} and this release reads up to {FORMAT}: "
            "run the release that wrote it, or a later one"
        )
    return msgspec.convert({"salt": fields["id"]} | fields, Deployment)  # In format 2.2 the id is the salt.


def read_deployment(redis: Redis) -> Deployment:
    if deployment := find_deployment(redis):
        return deployment
    raise TruestarError(f"Redis at {address_of(redis)} holds no Truestar state: check the URL, or start a worker")


def create_deployment(redis: Redis, deployment: Deployment) -> Deployment:
    """Of workers that start together, the first one's stands."""
    redis.set(DEPLOYMENT, msgspec.json.encode(deployment), nx=True)
    return read_deployment(redis)


def amend_deployment(redis: Redis, deployment: Deployment, **changes: Any) -> Deployment:
    amended = msgspec.structs.replace(deployment, **changes)
    if not redis.eval(_AMEND, 1, DEPLOYMENT, deployment.id, msgspec.json.encode(amended)):
        raise superseded(deployment, find_deployment(redis))
    return amended


def check_current(redis: Redis, deployment: Deployment) -> None:
    """Raise if a worker that started on this deployment must stop."""
    if (found := find_deployment(redis)) is None or found.id != deployment.id:
        raise superseded(deployment, found)


def superseded(ours: Deployment, found: Deployment | None) -> TruestarError:
    if found and found.salt == ours.salt:
        return TruestarError(
            "the state in Redis was rebuilt, upgraded or restored while this worker ran: "
            "start again, with the settings that it has now"
        )
    return TruestarError(
        "the state in Redis was emptied or replaced while this worker ran: "
        "restore a backup and start again, or start with --rebuild"
    )
