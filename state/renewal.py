"""Connections that are made anew every few seconds, so that clients follow a failover.

An open connection stays with the old primary, which may refuse writes, serve stale reads or go on as if nothing had
happened. Only the first of these gives an error, so age decides. A pool calls `connect` whenever it lends a connection.
"""

import math
import time
from typing import Any

from redis.exceptions import ReadOnlyError

LIFE_SECONDS = 5.0
"""With the time that an answer may take, this bounds how long a client stays with an old primary."""


def renewed(kind: type) -> type:
    """A subclass of any of redis-py's blocking connections."""

    class Renewed(kind):
        _good_until = -math.inf

        def connect(self) -> None:
            if time.monotonic() > self._good_until:
                self.disconnect()
                self._good_until = time.monotonic() + LIFE_SECONDS
            super().connect()

        def read_response(self, *arguments: Any, **options: Any) -> Any:
            try:
                return super().read_response(*arguments, **options)
            except ReadOnlyError:
                self._good_until = -math.inf
                raise

    return Renewed


def renewed_async(kind: type) -> type:
    """The same for its asyncio connections."""

    class Renewed(kind):
        _good_until = -math.inf

        async def connect(self) -> None:
            if time.monotonic() > self._good_until:
                await self.disconnect(nowait=True)  # A silent server would never finish closing TLS.
                self._good_until = time.monotonic() + LIFE_SECONDS
            await super().connect()

        async def read_response(self, *arguments: Any, **options: Any) -> Any:
            try:
                return await super().read_response(*arguments, **options)
            except ReadOnlyError:
                self._good_until = -math.inf
                raise

    return Renewed
