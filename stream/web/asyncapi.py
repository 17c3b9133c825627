"""The AsyncAPI document and the JSON Schemas, made from the event types."""

import inspect
from importlib.metadata import version
from typing import Any

import msgspec

from stream.clients.tail import EVENTS
from stream.kafka.cloudevents import DEAD_LETTER_HEADERS, SOURCE, TRUNCATED_HEADER, TYPES
from truestar.events.inputs import INPUTS
from truestar.settings.servers import Topics

Json = dict[str, Any]

_VALUES: dict[str, Any] = {**INPUTS, **EVENTS}
_ABOUT = (
    "State changes exactly once. Output is at least once: a repeat has the same `ce_id` and bytes, and `version` rises "
    "per item, with gaps. Output carries CloudEvents 1.0 headers in binary mode. Later releases may add fields."
)
_DEAD_LETTERS = "A refused record's own key and bytes, with its place, its timestamp and the cause in headers."
_BYTES = {"type": "string", "format": "binary"}


def json_schemas() -> dict[str, Json]:
    """For each topic that holds JSON, a schema of its values that stands alone."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {topic: dialect | msgspec.json.schema(kind) for topic, kind in _VALUES.items()}


def asyncapi_document(topics: Topics) -> Json:
    references, schemas = msgspec.json.schema_components(_VALUES.values(), ref_template="#/components/schemas/{name}")
    messages = {topic: _message(topic, payload) for topic, payload in zip(_VALUES, references, strict=True)}
    messages["dead-letters"] = _dead_letter()
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Truestar", "version": version("truestar"), "description": _ABOUT},
        "channels": {topic: _channel(topic, topics) for topic in messages},
        "operations": {topic: _operation(topic) for topic in messages},
        "components": {"messages": messages, "schemas": schemas},
    }


def _channel(topic: str, topics: Topics) -> Json:
    channel: Json = {"address": topics.name(topic), "messages": {"event": {"$ref": f"#/components/messages/{topic}"}}}
    if topic == "reputation-changes":
        channel["bindings"] = {"kafka": {"topicConfiguration": {"cleanup.policy": ["compact"]}}}
    return channel


def _operation(topic: str) -> Json:
    return {
        "action": "receive" if topic in INPUTS else "send",
        "channel": {"$ref": f"#/channels/{topic}"},
        "messages": [{"$ref": f"#/channels/{topic}/messages/event"}],
    }


def _message(topic: str, payload: Json) -> Json:
    message = {"description": inspect.getdoc(_VALUES[topic]), "contentType": "application/json", "payload": payload}
    if topic in EVENTS:
        message["headers"] = _headers(topic, "application/json")
        message["bindings"] = {"kafka": {"key": {"type": "string", "description": "The item's id, in UTF-8."}}}
    return message


def _dead_letter() -> Json:
    headers = _headers("dead-letters", "application/octet-stream", *DEAD_LETTER_HEADERS)
    about = "The value's size in bytes, if it was too large to keep whole."
    headers["properties"][TRUNCATED_HEADER] = {"type": "string", "description": about}
    return {
        "description": _DEAD_LETTERS,
        "contentType": "application/octet-stream",
        "headers": headers,
        "payload": _BYTES,
    }


def _headers(topic: str, content_type: str, *more: str) -> Json:
    fixed = {"ce_specversion": "1.0", "ce_source": SOURCE, "ce_type": TYPES[topic], "content-type": content_type}
    properties = {name: {"type": "string", "const": value} for name, value in fixed.items()}
    properties |= {name: {"type": "string"} for name in ("ce_id", *more)}
    return {"type": "object", "required": list(properties), "properties": properties}
