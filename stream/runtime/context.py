"""What the parts of a running worker share."""

import logging
from dataclasses import dataclass

from redis import Redis
from redis.asyncio import Redis as AsyncRedis

from state.deployment import Deployment
from stream.runtime.monitor import Monitor
from truestar.errors import TruestarError
from truestar.settings import Settings

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Context:
    settings: Settings
    deployment: Deployment
    redis: Redis  # for calls on threads
    async_redis: AsyncRedis
    monitor: Monitor
    accept_loss: bool = False

    def report_loss(self, what: str, fix: str) -> None:
        """Events are gone from Kafka. Stop, unless the operator has said to go on without them."""
        if not self.accept_loss:
            raise TruestarError(f"{what}: {fix}, or start once with --accept-loss to go on with what is there")
        log.warning("Going on, as --accept-loss allows: %s.", what)
