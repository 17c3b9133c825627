"""The OpenAPI document, made from the types that the routes use."""

import functools
import inspect
import typing
from importlib.metadata import version
from typing import Any

import msgspec

from stream.alerts.messages import Alert
from stream.web.access import PREVIEW_PATH
from stream.web.errors import Problem
from stream.web.health import Checks, Health
from stream.web.queries import EventsQuery, Query
from stream.web.reads import READS, PipelineStatus, query_of
from stream.web.tokens import Caller
from stream.web.writes import POSTED, Accepted
from truestar.events.inputs import INPUTS
from truestar.report.views import Preview

Json = dict[str, Any]

_ABOUT = (
    "Scores, flags and explanations, and a way in for events. Any worker answers for any key. Percent-encode an id in "
    "a path; the ids `.` and `..` work only as query parameters. Writes need the token where one is set, and so do "
    "reads, unless they come straight to loopback and `web.require_token` is off. With named tokens every read needs "
    "one, events need a producer's and commands a moderator's, whose name becomes their `by`."
)
_FAILURES = {
    "400": "A parameter, or the body, cannot be read.",
    "401": "The token is missing or wrong.",
    "403": "The request came by way of another site, or the token's role does not allow it.",
    "404": "No such id.",
    "413": "The body is too large, or has too many events.",
    "414": "The path or the query is longer than the longest ids need.",
    "415": "The body is not application/json.",
    "422": "Some events are unusable, so none was sent.",
    "431": "A header is too long.",
    "503": "Kafka or Redis does not answer. Sending ratings or votes again is harmless.",
}
_EVENTS = (
    "Each message's `event` is an output topic's name and its `data` the JSON that /asyncapi.json describes. Nothing "
    "is replayed: once the response has begun, read the state that you need. A client that falls behind is cut off."
)
_WEBHOOK_HEADERS = {
    "webhook-id": "The same for each try of one alert.",
    "webhook-timestamp": "Epoch seconds of this try.",
    "webhook-signature": "`v1,` and the HMAC-SHA256 of `ID.TIMESTAMP.BODY` in base64, for each of `alerts.secrets`.",
}


class _Schemas:
    """Gathers the components that the schemas it makes refer to."""

    def __init__(self) -> None:
        self.components: Json = {}

    def of(self, kind: Any) -> Json:
        (schema,), components = msgspec.json.schema_components([kind], ref_template="#/components/schemas/{name}")
        self.components |= components
        return schema

    def body(self, kind: Any, about: str) -> Json:
        return {"description": about, "content": {"application/json": {"schema": self.of(kind)}}}

    def posted(self, topic: str) -> Json:
        event: Any = INPUTS[topic]
        one_or_many = {"oneOf": [self.of(event), self.of(list[event])]}
        return {"required": True, "content": {"application/json": {"schema": one_or_many}}}


def _failures(*more: str) -> Json:
    codes = sorted({"400", "401", "403", "414", "431", "503", *more})
    return {code: {"$ref": f"#/components/responses/{code}"} for code in codes}


@functools.cache
def openapi_document() -> Json:
    schemas, paths = _Schemas(), dict[str, Json]()
    for path, read in READS.items():
        query, answer = query_of(read), typing.get_type_hints(read)["return"]
        responses = {"200": schemas.body(answer, "The answer."), **_failures("404")}
        paths[path] = {"get": _operation(read.__name__, read, responses, parameters=_parameters(query, path))}
    responses = {"200": schemas.body(PipelineStatus, "The answer."), **_failures()}
    paths["/api/status"] = {"get": _operation("get_status", "Throughput and lag of all workers together.", responses)}
    responses = {"200": schemas.body(Caller, "The answer."), **_failures()}
    paths["/api/whoami"] = {"get": _operation("whoami", "The name and role of the token given.", responses)}
    responses = {"200": _text("text/event-stream", _EVENTS), **_failures()}
    follow = _operation(
        "follow_events", "Output as server-sent events.", responses, parameters=_parameters(EventsQuery)
    )
    paths["/api/events"] = {"get": follow}
    for topic in POSTED:
        about = f"Send one or more {'catalog entries' if topic == 'catalog' else topic}."
        responses = {"202": schemas.body(Accepted, "Kafka has them."), **_failures("413", "415", "422")}
        post = _operation(f"post_{topic}", about, responses, requestBody=schemas.posted(topic))
        paths.setdefault(f"/api/{topic}", {})["post"] = post
    responses = {"200": schemas.body(Preview, "The answer."), **_failures("413", "415", "422")}
    about = "How commands would change scores. Nothing is sent, so this needs only the right to read."
    paths[PREVIEW_PATH] = {"post": _operation("preview", about, responses, requestBody=schemas.posted("commands"))}
    schemas.components["Command"]["required"].remove("by")  # A named token supplies it.
    for name, check in (("healthz", Checks.alive), ("readyz", Checks.ready)):
        responses = {"200": schemas.body(Health, "Well."), "503": schemas.body(Health, "Unwell.")}
        paths[f"/{name}"] = {"get": _operation(name, check, responses, security=[])}
    responses = {"200": _text("text/plain", "Prometheus's text format.")}
    paths["/metrics"] = {"get": _operation("metrics", "This worker's metrics.", responses, security=[])}
    webhooks = {kind.__name__: {"post": _webhook(kind, schemas)} for kind in typing.get_args(Alert)}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Truestar", "version": version("truestar"), "description": _ABOUT},
        "security": [{"token": []}, {}],
        "paths": paths,
        "webhooks": webhooks,
        "components": {
            "responses": {code: schemas.body(Problem, about) for code, about in _FAILURES.items()},
            "schemas": schemas.components,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(name: str, about: object, responses: Json, **more: object) -> Json:
    """`about` is the summary, or a function that has it as its docstring."""
    summary = about if isinstance(about, str) else inspect.getdoc(about)
    return {"operationId": name, "summary": summary, **more, "responses": responses}


def _webhook(alert: type, schemas: _Schemas) -> Json:
    headers = [
        {"name": name, "in": "header", "required": True, "description": about, "schema": {"type": "string"}}
        for name, about in _WEBHOOK_HEADERS.items()
    ]
    responses = {"2XX": {"description": "Taken."}, "default": {"description": "It will be sent again."}}
    body = schemas.body(alert, "A Standard Webhook, sent to each of `alerts.webhooks`.")
    return _operation(alert.__name__, alert, responses, parameters=headers, requestBody=body, security=[])


def _text(media_type: str, about: str) -> Json:
    return {"description": about, "content": {media_type: {"schema": {"type": "string"}}}}


def _parameters(query: type[Query], path: str = "") -> list[Json]:
    fields = msgspec.json.schema(query)["$defs"][query.__name__]
    parameters = []
    for name, schema in fields["properties"].items():
        if "anyOf" in schema:  # with null, which here means leaving it out
            schema = next(option for option in schema["anyOf"] if option.get("type") != "null") | {
                key: value for key, value in schema.items() if key == "description"
            }
        place = "path" if f"{{{name}}}" in path else "query"
        parameters.append({"name": name, "in": place, "required": name in fields["required"], "schema": schema})
    return parameters
