"""Records in the schema registry's wire format: a zero, the schema's id in four bytes, and then Avro or JSON."""

import io
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import msgspec

from truestar.events.column_types import Types, types_in

PREFIX_BYTES = 5


class Schema(NamedTuple):
    to_json: Callable[[bytes], bytes]  # of what follows the prefix; may raise ValidationError
    types: Types


def schema_id(data: bytes | None) -> int | None:
    """None for a record in another format. No JSON starts with a zero byte."""
    if data and data[0] == 0 and len(data) >= PREFIX_BYTES:
        return int.from_bytes(data[1:PREFIX_BYTES], signed=True)
    return None


def unreadable(cause: str) -> Schema:
    """A schema whose records are all refused."""

    def refuse(_: bytes) -> bytes:
        raise msgspec.ValidationError(cause)

    return Schema(refuse, {})


def schema_from(id: int, kind: str, texts: Sequence[str]) -> Schema:
    """`kind` is the registry's `schemaType`. The schema is the last text, after those that it refers to."""
    if kind not in ("AVRO", "JSON"):
        return unreadable(f"schema {id} is {kind}; only Avro and JSON Schema can be read")
    try:
        schemas = list(map(msgspec.json.decode, texts))
        return Schema(_avro_reader(id, schemas) if kind == "AVRO" else bytes, types_in(schemas))
    except Exception as error:  # fastavro's have no common base.
        return unreadable(f"schema {id} is not valid: {error!r}")


def _avro_reader(id: int, schemas: list[Any]) -> Callable[[bytes], bytes]:
    import fastavro  # an extra
    from fastavro import _read_py

    named: dict[str, Any] = {}
    *_, schema = (fastavro.parse_schema(one, named) for one in schemas)
    # On a record that is nested deeply enough, the compiled reader overflows the stack and kills the process.
    read: Any = _read_py.schemaless_reader if _is_recursive(named) else fastavro.schemaless_reader

    def to_json(data: bytes) -> bytes:
        stream = io.BytesIO(data)
        try:
            record = msgspec.json.encode(read(stream, schema))
        except Exception as error:  # Damage can raise anything, from EOFError to MemoryError.
            raise msgspec.ValidationError(f"record is not Avro of schema {id}: {error!r}") from None
        if stream.read(1):
            raise msgspec.ValidationError(f"record is not Avro of schema {id}: bytes are left over")
        return record

    return to_json


def _is_recursive(named: dict[str, Any]) -> bool:
    """Whether a named type contains itself, however far down."""
    contained = {name: set(_names_in(schema.get("fields", []))) & named.keys() for name, schema in named.items()}
    while leaves := {name for name, others in contained.items() if not others}:
        contained = {name: others - leaves for name, others in contained.items() if name not in leaves}
    return bool(contained)


def _names_in(node: Any) -> Iterable[str]:
    if isinstance(node, dict):
        return _names_in([node.get(key) for key in ("type", "items", "values", "fields")])
    if isinstance(node, list):
        return [name for member in node for name in _names_in(member)]
    return [node] if isinstance(node, str) else []
