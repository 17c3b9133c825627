"""A JSON Schema as facts about each field, whatever its types are named."""

_ECHOED = ('"reopen"',)
"""Actions added since the first release. The audit log repeats its commands, so it has these once someone sends one."""


def accepted(schema, document, path):
    """Of input, which may come to take more: one fact for each type and value."""
    for name, field, required in _fields(schema, document, path):
        yield from (f"{name} may be {kind}" for kind in _kinds(field, document))
        if field.get("default") not in (None, "", []):
            yield f"{name} is by default {field['default']}"
        if required:
            yield f"requires {name}"


def given(schema, document, path):
    """Of output, where a new type or value would surprise a reader: one fact for each field."""
    for name, field, _ in _fields(schema, document, path):
        kinds = [kind for kind in _kinds(field, document) if not (name.endswith(".action") and kind in _ECHOED)]
        yield f"{name} is {' or '.join(kinds)}"


def _fields(schema, document, path, required=False):
    yield path, schema, required
    for option in _options(schema, document):
        if isinstance(option.get("items"), dict):
            yield from _fields(option["items"], document, f"{path}[]")
        for name, field in option.get("properties", {}).items():
            yield from _fields(field, document, f"{path}.{name}", name in option.get("required", ()))


def _kinds(schema, document):
    kinds = set()
    for option in _options(schema, document):
        values = [option["const"]] if "const" in option else option.get("enum", ())
        kinds |= {f'"{value}"' for value in values} or {option.get("type", "anything")}
    return sorted(kinds)


def _options(schema, document):
    if "$ref" in schema:
        return _options(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document)
    alternatives = schema.get("anyOf") or schema.get("oneOf")
    return [option for one in alternatives for option in _options(one, document)] if alternatives else [schema]
