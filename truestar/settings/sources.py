"""Settings from overrides, then `TRUESTAR_*` variables, then a TOML file."""

import dataclasses
import difflib
import os
import tomllib
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import msgspec

from truestar.errors import TruestarError
from truestar.scale import Scale
from truestar.settings.root import Settings

DEFAULT_FILE = Path("truestar.toml")
_SWITCHES = {"yes": "true", "on": "true", "no": "false", "off": "false"}


def load_settings(file: str | Path | None = None, overrides: Mapping[str, object] | None = None) -> Settings:
    """Gather settings by dotted name. `file` defaults to `$TRUESTAR_CONFIG`, then to `truestar.toml` if there is one.

    >>> load_settings(overrides={"method": "mean", "scale": "0:10"}).scale
    Scale(low=0.0, high=10.0)
    """
    file = file or os.environ.get("TRUESTAR_CONFIG") or (DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    values = dict(_flatten(_read_toml(Path(file)))) if file else {}
    values |= {name: value for name in declared() if (value := os.environ.get(variable_of(name)))}
    return with_overrides(Settings(), values | dict(overrides or {}))


def with_overrides(settings: Settings, values: Mapping[str, object]) -> Settings:
    """A copy with the given dotted names replaced. Text is converted to each setting's type."""
    known = declared()
    changes: dict[str, dict[str, Any]] = {"": {}}
    for given, value in values.items():
        name = given.replace("-", "_")
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            raise TruestarError(f"unknown setting {given!r}" + (f"; did you mean {close[0]}?" if close else ""))
        section, _, key = name.rpartition(".")
        changes.setdefault(section, {})[key] = _convert(name, value, known[name])
    top = changes.pop("")
    sections = {name: dataclasses.replace(getattr(settings, name), **keys) for name, keys in changes.items()}
    return dataclasses.replace(settings, **top, **sections)


def declared(section: Any = Settings, prefix: str = "") -> dict[str, dataclasses.Field[Any]]:
    """Every setting's declaration, by dotted name."""
    found: dict[str, dataclasses.Field[Any]] = {}
    for field in dataclasses.fields(section):
        found |= {prefix + field.name: field} if field.metadata else declared(field.type, f"{field.name}.")
    return found


def variable_of(name: str) -> str:
    return "TRUESTAR_" + name.replace(".", "_").upper()


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise TruestarError(f"cannot read settings file {path}: {error.strerror}") from None
    except ValueError as error:
        raise TruestarError(f"settings file {path} is not valid TOML: {error}") from None


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key.replace("-", "_"), value


def _convert(name: str, value: object, field: dataclasses.Field[Any]) -> object:
    if name == "scale":
        text = ":".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        return None if value is None else Scale.parse(text)
    if isinstance(value, str) and typing.get_origin(field.type) is tuple:
        value = [part.strip() for part in value.split(",") if part.strip()]
    elif isinstance(value, str) and field.type is bool:
        value = _SWITCHES.get(value.lower(), value)
    try:
        return msgspec.convert(value, field.type, strict=False)
    except msgspec.ValidationError as error:
        shown = "given" if field.metadata["secret"] else repr(value)
        raise TruestarError(f"setting {name} cannot take the value {shown}: {error}") from None
