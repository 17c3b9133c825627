"""Posting events, for those without a Kafka client."""

import msgspec
from aiohttp import web

from stream.clients.submit import Submitter
from stream.kafka.cluster import Cluster
from stream.web.access import CALLER
from stream.web.errors import Refused, RequestError, json_response
from truestar.events.batch import Batch
from truestar.settings import Settings

POSTED = ("ratings", "votes", "catalog", "commands")


class Accepted(msgspec.Struct):
    """Kafka has this many events. Reads show their effect once the workers have applied them."""

    accepted: int


class Posts:
    def __init__(self, settings: Settings, cluster: Cluster) -> None:
        self._limits, self._cluster, self._submitter = settings.web, cluster, Submitter(settings)

    async def handle(self, topic: str, request: web.Request) -> web.Response:
        """All of a post's events are sent, or none."""
        values, _ = await self.read(topic, request)
        await self._submitter.send(self._cluster, topic, values)
        return json_response(Accepted(len(values)), 202)

    async def read(self, topic: str, request: web.Request) -> tuple[list[bytes], Batch]:
        """A post's events, as JSON and decoded, if all can be used."""
        values = _split(await self._body(request))
        if len(values) > self._limits.body_records:
            raise RequestError(413, f"a post has at most {self._limits.body_records} events (web.body_records)")
        if topic == "commands" and (name := request[CALLER].name) is not None:
            values = [_signed(value, name) for value in values]
        batch, refusals = self._submitter.decode(topic, values)
        if refusals:
            raise RequestError(422, f"nothing was sent: {refusals[0][1]}", [Refused(*one) for one in refusals])
        return values, batch

    async def _body(self, request: web.Request) -> bytes:
        # A browser asks first before it lets another site send this type, and is never told yes.
        if request.content_type != "application/json" or "Content-Encoding" in request.headers:
            raise RequestError(415, "the body must be application/json, not compressed")
        try:
            return await request.read()
        except web.HTTPRequestEntityTooLarge:
            raise RequestError(413, f"a body has at most {self._limits.body_bytes} bytes (web.body_bytes)") from None


def _signed(command: bytes, name: str) -> bytes:
    """With the token's name as `by`, whatever it says there. What is not an object is left to be refused."""
    try:
        return msgspec.json.encode({**msgspec.json.decode(command, type=dict[str, msgspec.Raw]), "by": name})
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return command


def _split(body: bytes) -> list[bytes]:
    """One event, or an array of them."""
    try:
        if body.lstrip().startswith(b"["):
            return list(map(bytes, msgspec.json.decode(body, type=list[msgspec.Raw])))
        return [bytes(msgspec.json.decode(body, type=msgspec.Raw))]
    except (msgspec.DecodeError, RecursionError) as error:
        raise RequestError(400, f"the body is not JSON: {error}") from None
