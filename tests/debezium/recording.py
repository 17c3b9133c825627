"""What record.py has saved, and the recipe's settings to read it by."""

import functools
import gzip
from pathlib import Path

import msgspec

from truestar.settings import load_settings

FILE = Path(__file__).with_name("recording.msgpack.gz")
RECIPE = Path(__file__).parents[2] / "examples/debezium"


class Record(msgspec.Struct, array_like=True):
    timestamp: int
    key: bytes | None
    value: bytes | None


class Recording(msgspec.Struct):
    topics: dict[str, list[Record]]  # by CONFIGURATION.TABLE
    registry: dict[str, dict]  # its answers, by path
    dumps: dict[str, str]  # the reviews that count at the end as CSV, by the name of the time column


@functools.cache
def recording():
    return msgspec.msgpack.decode(gzip.decompress(FILE.read_bytes()), type=Recording)


def recipe_settings(overrides=None):
    return load_settings(RECIPE / "truestar.toml", overrides)
