"""Who may ask what.

On loopback anyone on the machine may read, so a request must name the machine as its host: a page that has pointed
its own domain at 127.0.0.1 does not. Where a token is set, all else under /api/ needs it: writes, and reads on another
address or through a proxy. A proxy may leave no sign, so `web.require_token` demands it of every read.
So do named tokens, each of which may write only what its role allows.
"""

import ipaddress
import re
from collections.abc import Iterator
from typing import NamedTuple

from aiohttp import HttpVersion11, web
from aiohttp.typedefs import Handler, Middleware

from stream.web.errors import RequestError
from stream.web.tokens import Caller, bearer_of, callers_by_token
from truestar.errors import TruestarError
from truestar.settings import Settings

PREVIEW_PATH = "/api/preview"
"""It takes a post, but only reads."""
CALLER = web.RequestKey("caller", Caller)

_HOST_AND_PORT = re.compile(r"(?:\[(?P<bracketed>[0-9a-f:.]+)\]|(?P<name>[\w.-]*))(?::(?P<port>\d{1,5}))?", re.I | re.A)
_LAST_PORT = 65_535
_STRONG_LENGTH = 16  # characters: 64 bits in hexadecimal, too many to guess although no rate is limited
_STRONG_VARIETY = 6  # different characters; a random token all but always has more
_PROXY_HEADER = re.compile(
    r"""forward | proxy                                          # Forwarded, X-Forwarded-For, Proxy-Connection
    | (real|client|connecting|originating|remote).?(ip|addr)     # X-Real-IP, True-Client-IP, CF-Connecting-IP
    | ^(via|cdn-loop|x-host|x-scheme|x-varnish|x-amzn-trace-id)$
    | ^(x-original|x-envoy|cf|cloudfront|tailscale)-""",
    re.IGNORECASE | re.VERBOSE,
)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def listening_address(settings: Settings) -> Address:
    """From `HOST:PORT`, `:PORT` or `PORT`, if it is safe to listen there.

    >>> str(listening_address(Settings(http="8080")))
    '127.0.0.1:8080'
    """
    given, has_token = settings.http or "", bool(callers_by_token(settings.web))
    parts = _HOST_AND_PORT.fullmatch(f":{given}" if given.isdigit() else given)
    if not (parts and parts["port"] and int(parts["port"]) <= _LAST_PORT):
        raise TruestarError(f"--http {given!r} is not HOST:PORT, such as 127.0.0.1:8080")
    address = Address(parts["bracketed"] or parts["name"] or "127.0.0.1", int(parts["port"]))
    if settings.web.require_token and not has_token:
        raise TruestarError("web.require_token is on, but there is no token: set TRUESTAR_WEB_TOKEN")
    if not (has_token or is_loopback(address.host)):
        raise TruestarError(
            f"refusing to serve on {address} without a token: set TRUESTAR_WEB_TOKEN, or use 127.0.0.1:{address.port}"
        )
    return address


def weaknesses(settings: Settings) -> Iterator[str]:
    """What to warn of at start."""
    callers = callers_by_token(settings.web)
    if not callers:
        yield (
            "The API has no token, so whoever reaches it, also through a proxy, can read and write. "
            "To close it, set TRUESTAR_WEB_TOKEN and web.require_token."
        )
        return
    if _is_open_to_direct_reads(settings):
        yield (
            "Reads on loopback need no token, and a proxy that leaves no sign would open them to its clients. "
            "Behind a proxy, set web.require_token."
        )
    for token, caller in callers.items():
        if len(token) < _STRONG_LENGTH or len(set(token)) < _STRONG_VARIETY:
            which = "web.token" if caller.name is None else f"The token of {caller.name!r}"
            yield f"{which} is easy to guess. Use {_STRONG_LENGTH} or more random characters: openssl rand -hex 16"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def gate(settings: Settings) -> Middleware:
    local, callers = is_loopback(listening_address(settings).host), callers_by_token(settings.web)
    proxy_hosts = {host.lower() for host in settings.web.hosts}
    open_to_direct_reads = _is_open_to_direct_reads(settings)

    @web.middleware
    async def admit(request: web.Request, handler: Handler) -> web.StreamResponse:
        posts, host = request.method not in ("GET", "HEAD"), _host_of(request)
        writes = posts and request.path != PREVIEW_PATH
        if local and not (is_loopback(host) or host in proxy_hosts):
            raise RequestError(403, "this worker answers only as localhost; name a proxy's host in web.hosts")
        if posts and _is_cross_site(request):
            raise RequestError(403, "another site's page may not write here")
        private = request.path.startswith("/api/") and not (open_to_direct_reads and _seems_direct(request))
        bearer = bearer_of(request.headers.get("Authorization", ""), callers)
        if callers and (writes or private) and bearer is None:
            raise RequestError(401, "this needs the header Authorization: Bearer TOKEN, from web.token or web.tokens")
        request[CALLER] = caller = bearer or Caller()
        needed = "moderator" if request.path == "/api/commands" else "producer"
        if writes and caller.role not in (None, needed):
            raise RequestError(403, f"this needs a {needed}'s token, and yours is a {caller.role}'s")
        return await handler(request)

    return admit


def _is_open_to_direct_reads(settings: Settings) -> bool:
    return is_loopback(listening_address(settings).host) and not (settings.web.require_token or settings.web.tokens)


def _host_of(request: web.Request) -> str:
    parts = _HOST_AND_PORT.fullmatch(request.headers.get("Host", "localhost"))  # A browser always sends one.
    return (parts["bracketed"] or parts["name"]).lower() if parts else ""


def _seems_direct(request: web.Request) -> bool:
    """A bare nginx `proxy_pass` adds no header and names the worker as the host, but it speaks HTTP/1.0."""
    return (
        is_loopback(_host_of(request))
        and request.version >= HttpVersion11
        and not any(map(_PROXY_HEADER.search, request.headers))
    )


def _is_cross_site(request: web.Request) -> bool:
    if site := request.headers.get("Sec-Fetch-Site"):
        return site != "same-origin"
    origin = request.headers.get("Origin")
    return origin is not None and origin.partition("://")[2].lower() != request.headers.get("Host", "").lower()
