"""Truestar keeps star ratings honest.

The names exported here are the Python API. The submodules are internal, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from truestar.api import Engine, replay
    from truestar.errors import TruestarError
    from truestar.result import Result
    from truestar.scale import Scale
    from truestar.settings import Settings, load_settings

__all__ = ["Engine", "Result", "Scale", "Settings", "TruestarError", "load_settings", "replay"]

# Imported on first use, so that `truestar --help` does not wait for Numba.
_HOMES = {
    "Engine": "api",
    "replay": "api",
    "Result": "result",
    "Scale": "scale",
    "Settings": "settings",
    "load_settings": "settings",
    "TruestarError": "errors",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'truestar' has no attribute {name!r}")
    return getattr(import_module(f"truestar.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
