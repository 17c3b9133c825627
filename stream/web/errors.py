"""How a request fails."""

import logging

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from truestar.errors import TruestarError

_log = logging.getLogger(__name__)


class Refused(msgspec.Struct):
    """A record that cannot be used, by its position in the post."""

    index: int
    cause: str


class Problem(msgspec.Struct, omit_defaults=True):
    """Why a request failed."""

    error: str
    refused: list[Refused] = []


class RequestError(Exception):
    def __init__(self, status: int, error: str, refused: list[Refused] | None = None) -> None:
        super().__init__(error)
        self.status, self.problem = status, Problem(error, refused or [])


def json_response(value: object, status: int = 200) -> web.Response:
    return web.Response(body=msgspec.json.encode(value), status=status, content_type="application/json")


def response_for(error: web.HTTPException) -> web.Response:
    response = json_response(Problem(error.reason.lower()), error.status)
    if "Allow" in error.headers:
        response.headers["Allow"] = error.headers["Allow"]
    return response


@web.middleware
async def errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except RequestError as error:
        response = json_response(error.problem, error.status)
        if error.status == web.HTTPUnauthorized.status_code:
            response.headers["WWW-Authenticate"] = "Bearer"
    except web.HTTPException as error:
        response = response_for(error)
    except TruestarError as error:  # Kafka or Redis is away.
        _log.warning("An HTTP request failed: %s", error)
        response = json_response(Problem(str(error)), web.HTTPServiceUnavailable.status_code)
    return response
