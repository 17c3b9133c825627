"""How one setting is declared and checked."""

import dataclasses
import math
from typing import Any, TypeVar

from truestar.errors import TruestarError

T = TypeVar("T")

RETIRED = "Accepted, and without effect."


def setting(
    default: T,
    about: str,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
    secret: bool = False,
) -> T:
    """A dataclass field with its unit and reason (`about`) and its allowed values. A secret is never printed."""
    metadata = {"about": about, "low": low, "high": high, "choices": choices, "secret": secret}
    return dataclasses.field(default=default, repr=not secret, metadata=metadata)


def retired(default: T) -> T:
    """A released setting that nothing reads any more. A file or a program that gives it still works."""
    return setting(default, RETIRED)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Section:
    """A group of settings that checks its values when made."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if field.metadata:
                _check(field.name, getattr(self, field.name), field.metadata)


def _check(name: str, value: object, rules: Any) -> None:
    if isinstance(value, int | float) and not rules["low"] <= value <= rules["high"]:
        raise TruestarError(f"setting {name} is {value}; it must lie between {rules['low']:g} and {rules['high']:g}")
    if rules["choices"] and value is not None:
        for part in value if isinstance(value, tuple) else (value,):
            if part not in rules["choices"]:
                raise TruestarError(f"setting {name} is {part!r}; choose from {', '.join(rules['choices'])}")
