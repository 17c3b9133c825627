"""Who may ask what.

On loopback anyone on the machine may read, so a request must name the machine as its host: a page that has pointed
its own domain at 127.0.0.1 does not. Elsewhere the API needs the token. Writes always do where one is set.
"""

import hmac
import ipaddress
import re
from typing import NamedTuple

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from stream.web.errors import RequestError
from truestar.errors import TruestarError
from truestar.settings import Settings

_HOST_AND_PORT = re.compile(r"(?:\[(?P<bracketed>[0-9a-f:.]+)\]|(?P<name>[\w.-]*))(?::(?P<port>\d{1,5}))?", re.I | re.A)
_TOKEN = re.compile(r"[!-~]+")
_LAST_PORT = 65_535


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
    given, token = settings.http or "", settings.web.token
    parts = _HOST_AND_PORT.fullmatch(f":{given}" if given.isdigit() else given)
    if not (parts and parts["port"] and int(parts["port"]) <= _LAST_PORT):
        raise TruestarError(f"--http {given!r} is not HOST:PORT, such as 127.0.0.1:8080")
    address = Address(parts["bracketed"] or parts["name"] or "127.0.0.1", int(parts["port"]))
    if token and not _TOKEN.fullmatch(token):
        raise TruestarError("web.token must be printable ASCII without spaces, since it travels in a header")
    if not (token or is_loopback(address.host)):
        raise TruestarError(
            f"refusing to serve on {address} without a token: set TRUESTAR_WEB_TOKEN, or use 127.0.0.1:{address.port}"
        )
    return address


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def gate(settings: Settings) -> Middleware:
    local, token = is_loopback(listening_address(settings).host), settings.web.token
    proxied = {host.lower() for host in settings.web.hosts}

    @web.middleware
    async def admit(request: web.Request, handler: Handler) -> web.StreamResponse:
        writes, host = request.method not in ("GET", "HEAD"), _host_of(request)
        if local and not (is_loopback(host) or host in proxied):
            raise RequestError(403, "this worker answers only as localhost; name a proxy's host in web.hosts")
        if writes and _is_cross_site(request):
            raise RequestError(403, "another site's page may not write here")
        private = request.path.startswith("/api/") and not (local and is_loopback(host))
        if token and (writes or private) and not _bears(request, token):
            raise RequestError(401, "this needs the header Authorization: Bearer TOKEN, with the token in web.token")
        return await handler(request)

    return admit


def _host_of(request: web.Request) -> str:
    parts = _HOST_AND_PORT.fullmatch(request.headers.get("Host", "localhost"))  # A browser always sends one.
    return (parts["bracketed"] or parts["name"]).lower() if parts else ""


def _is_cross_site(request: web.Request) -> bool:
    if site := request.headers.get("Sec-Fetch-Site"):
        return site != "same-origin"
    origin = request.headers.get("Origin")
    return origin is not None and origin.partition("://")[2].lower() != request.headers.get("Host", "").lower()


def _bears(request: web.Request, token: str) -> bool:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    return scheme.lower() == "bearer" and given.isascii() and hmac.compare_digest(given.strip(), token)
