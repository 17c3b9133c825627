"""Why a record is refused, in words for its dead letter."""

import re

import msgspec

MALFORMED = (msgspec.DecodeError, msgspec.ValidationError, UnicodeError, RecursionError)

_CAUSE_LENGTH = 200  # characters: a cause may quote the record, and travels in a header
_FIELD_IN_ERROR = re.compile(r"(.*) - at `\$\.(.*)`$", re.DOTALL)


def cause_of(value: bytes, error: Exception) -> str:
    if isinstance(error, msgspec.ValidationError):
        message = str(error).replace("Object missing required field", "no").replace("`str` of length >= 1", "an id")
        message = message[0].lower() + _FIELD_IN_ERROR.sub(r"\1 in \2", message)[1:]
        return message.replace("`", "")
    if isinstance(error, UnicodeError):
        return "record is not UTF-8"
    if not value.strip():
        return "record is empty"
    if value.startswith(b"\0"):
        return "record is not JSON; if it is Avro or JSON Schema with a schema registry's prefix, set registry.url"
    return "record is not valid JSON: " + str(error).removeprefix("JSON is malformed: ")


def for_header(cause: str) -> str:
    return cause[:_CAUSE_LENGTH].encode("unicode_escape").decode()
