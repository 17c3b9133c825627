"""One HTTP connection. aiohttp refuses some requests before any middleware sees them, in plain text and with a
traceback; here they get JSON. Every use of aiohttp's internals is in this module.
"""

import asyncio
from typing import Any

import yarl._url
from aiohttp import StreamReader, web
from aiohttp.http_exceptions import HttpProcessingError, LineTooLong

from stream.web.errors import Problem, json_response, response_for
from truestar.settings import Settings

_LINE_BYTES = 8190  # aiohttp's own limit: for a header, and for an address apart from its ids
_LINGER_SECONDS = 5.0
_MALFORMED = (HttpProcessingError, web.RequestPayloadError)


def _room_for(ids: int, settings: Settings) -> int:
    """Bytes in an address that names so many of the longest ids, with every byte percent-encoded."""
    return _LINE_BYTES + ids * (len("&id=") + len("%00") * settings.limits.id_bytes)


class _PathTooLong(HttpProcessingError):
    pass


class Connection(web.RequestHandler):
    def __init__(self, server: web.Server, settings: Settings) -> None:
        super().__init__(
            server,
            loop=asyncio.get_running_loop(),
            access_log=None,  # type: ignore[arg-type]
            auto_decompress=False,
            max_line_size=_room_for(settings.web.page_size, settings),
            max_field_size=_LINE_BYTES,
        )
        self._parser: Any = _StrictParser(self._parser, _room_for(1, settings))
        self._refused = False

    def handle_error(
        self, request: web.BaseRequest, status: int = 500, exc: BaseException | None = None, message: str | None = None
    ) -> web.StreamResponse:
        super().handle_error(request, status, exc, message)  # It logs, and raises if an answer has already begun.
        cause = "the worker failed to answer; see its log"
        if isinstance(exc, _MALFORMED):
            status, cause = self._refusal(exc)
            self._refused = True
            self.close()  # From here on, what arrives is dropped unparsed.
        response = json_response(Problem(cause), status)
        response.force_close()
        return response

    def log_exception(self, *args: Any, **keywords: Any) -> None:
        if not isinstance(keywords.get("exc_info"), _MALFORMED):
            super().log_exception(*args, **keywords)

    async def finish_response(self, request: web.BaseRequest, resp: web.StreamResponse, start_time: Any) -> Any:
        if isinstance(resp, web.HTTPException):  # such as for an unknown `Expect`
            resp = response_for(resp)
        finished = await super().finish_response(request, resp, start_time)
        if self._refused and self.transport:
            # Closing on a client that is still sending resets the connection, and it would never read the refusal.
            self.transport.write_eof()
            await asyncio.sleep(_LINGER_SECONDS)  # cancelled once the client hangs up
        return finished

    def _refusal(self, error: Exception) -> tuple[int, str]:
        if isinstance(error, _PathTooLong):
            return 414, error.message
        if not isinstance(error, LineTooLong):
            reason = getattr(error, "message", str(error)).partition(":\n\n")[0]  # The rest quotes the request.
            return 400, f"the request is not valid HTTP: {' '.join(reason.split())}"
        if error.args[1] == self.max_line_size:
            return 414, f"an address has at most {self.max_line_size} bytes (web.page_size ids of limits.id_bytes)"
        return 431, f"a header has at most {self.max_field_size} bytes"


class _StrictParser:
    """aiohttp's parser, with a bound on paths and an end to malformed bodies."""

    def __init__(self, parser: Any, path_bytes: int) -> None:
        self._parser, self._path_bytes = parser, path_bytes
        self._body: StreamReader | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._parser, name)

    def feed_data(self, data: bytes) -> Any:
        try:
            requests, upgraded, tail = self._parser.feed_data(data)
        except HttpProcessingError as error:
            if self._body and not self._body.is_eof():  # Its handler would wait for the rest for ever.
                self._body.set_exception(error)
            raise
        for request, body in requests:
            # Only a query may be long: routing takes time in the square of a path's length, on the event loop.
            if len(request.path) - len(request.url.raw_query_string) > self._path_bytes:
                raise _PathTooLong(message=f"a path has at most {self._path_bytes} bytes (limits.id_bytes)")
            if len(request.path) > _LINE_BYTES:
                _forget_addresses()
            self._body = body
        return requests, upgraded, tail


def _forget_addresses() -> None:
    """aiohttp's URL library keeps the last 128, so anyone could make a worker hold hundreds of megabytes."""
    for function in vars(yarl._url).values():
        if hasattr(function, "cache_parameters"):
            function.cache_clear()
