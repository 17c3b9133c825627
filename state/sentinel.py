"""Finding the primary through Redis Sentinel, from a `redis+sentinel://` URL."""

import asyncio
import re
from typing import Any
from urllib.parse import unquote

from redis import RedisError
from redis.asyncio.sentinel import SentinelConnectionPool as AsyncSentinelConnectionPool
from redis.connection import parse_url
from redis.sentinel import MasterNotFoundError, Sentinel, SentinelConnectionPool

FORM = "redis+sentinel://[[USER]:PASSWORD@]HOST:PORT,HOST:PORT/SERVICE[/DB]"

_URL = re.compile(
    r"(?P<scheme>rediss?)\+sentinel://(?P<login>[^/?#]*@)?(?P<sentinels>[^/?#@]+)/(?P<service>[^/?#@]+)"
    r"(?P<rest>(/\d*)?(\?[^#]*)?)"
)
_ADDRESS = re.compile(r"(?:\[([\w:.%]+)\]|([\w.-]+)):(\d{1,5})")
_ANSWER_SECONDS = 1.0
"""A sentinel answers from memory, and another can be asked instead."""


def names_sentinels(url: str) -> bool:
    return url.startswith(("redis+sentinel:", "rediss+sentinel:"))


class Sentinels(Sentinel):
    """Those of one URL, and pools of connections to their primary. Raises ValueError for a URL that is not valid."""

    def __init__(self, url: str, defaults: dict[str, Any]) -> None:
        if not (parts := _URL.fullmatch(url)):
            raise ValueError(FORM)
        self.service, self.address = unquote(parts["service"]), f"{parts['sentinels']}/{parts['service']}"
        options = defaults | parse_url(f"redis://{parts['login'] or ''}{parts['rest']}")
        options["ssl"] = parts["scheme"] == "rediss"
        own = {name: value for name, value in options.items() if name.startswith("ssl")}
        own |= {name: options.pop(f"sentinel_{name}", None) for name in ("username", "password")}
        own |= {"socket_timeout": _ANSWER_SECONDS, "socket_connect_timeout": _ANSWER_SECONDS, "protocol": 2}
        super().__init__(list(map(_host_and_port, parts["sentinels"].split(","))), sentinel_kwargs=own, **options)

    def pool(self) -> SentinelConnectionPool:
        return SentinelConnectionPool(self.service, self, **self.connection_kwargs)

    def async_pool(self) -> AsyncSentinelConnectionPool:
        return AsyncSentinelConnectionPool(self.service, _OnThread(self), **self.connection_kwargs)

    def discover_master(self, service_name: str) -> tuple[str, int]:
        """redis-py's own loses a sentinel from its list when two callers reorder it at once, and fails in pages."""
        causes = []
        for sentinel in self.sentinels:
            try:
                watched: Any = sentinel.sentinel_masters()
            except RedisError as error:
                cause = str(error).rstrip(".")
            else:
                if (state := watched.get(service_name)) and self.check_master_state(state, service_name):
                    self.sentinels = [sentinel, *(other for other in self.sentinels if other is not sentinel)]
                    return state["ip"], state["port"]
                cause = "it sees the primary as down" if state else "it watches no service of that name"
            causes.append("{host}:{port}: ".format_map(sentinel.get_connection_kwargs()) + cause)
        raise MasterNotFoundError(f"no sentinel names a primary for {service_name} ({'; '.join(causes)})")


class _OnThread:
    """All that an asyncio pool asks of its sentinels. It asks only when it connects."""

    def __init__(self, sentinels: Sentinels) -> None:
        self._sentinels = sentinels

    async def discover_master(self, service_name: str) -> tuple[str, int]:
        return await asyncio.to_thread(self._sentinels.discover_master, service_name)


def _host_and_port(address: str) -> tuple[str, int]:
    if not (parts := _ADDRESS.fullmatch(address)) or not 0 < int(parts[3]) < 2**16:
        raise ValueError(FORM)
    return parts[1] or parts[2], int(parts[3])
