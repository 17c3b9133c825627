"""Giving an ordinary Faust app the topics and tables of a deployment."""

import codecs
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import faust
import msgspec
from faust.serializers.codecs import Codec
from faust.types import TopicT
from redis import Redis

from state.connection import connect
from stream.api import records
from stream.app.tables import RedisTable
from truestar.events.encode import mapped
from truestar.events.inputs import INPUTS
from truestar.events.json_records import value_at
from truestar.report.views import Item, User
from truestar.settings import Settings, load_settings

_IDS = ("user", "item", "voter", "author", "by")


class Truestar:
    """`settings` name the topics and the Redis. By default they come from variables and `truestar.toml`."""

    def __init__(self, app: faust.App, settings: Settings | None = None) -> None:
        self._app, self._settings = app, settings or load_settings()
        self.ratings = self._topic("ratings", records.Rating)
        self.votes = self._topic("votes", records.Vote)
        self.catalog = self._topic("catalog", records.CatalogEntry)
        self.commands = self._topic("commands", records.Command)
        self.reputation_changes = self._topic("reputation-changes", records.ReputationChange)
        self.flagged_items = self._topic("flagged-items", records.FlagEvent)
        self.decisions = self._topic("decisions", records.Decision)

    # Faust's table manager is not told of these: it would give each a changelog topic, and replay that.
    @cached_property
    def items(self) -> Mapping[str, Item]:
        """Read-only. Each read goes to Redis."""
        return RedisTable(self._app, "items", self._redis, self._settings)

    @cached_property
    def users(self) -> Mapping[str, User]:
        """Read-only. Each read goes to Redis."""
        return RedisTable(self._app, "users", self._redis, self._settings)

    @cached_property
    def _redis(self) -> Redis:
        return connect(self._settings.redis)

    def _topic(self, topic: str, record: type[faust.Record]) -> TopicT:
        codec = _AsWorkersRead(topic, self._settings) if topic in INPUTS else "json"
        name = self._settings.topics.name(topic)
        return self._app.topic(name, key_type=str, key_serializer="raw", value_type=record, value_serializer=codec)


class _AsWorkersRead(Codec):
    """An input's JSON, with each field where the `fields` settings put it, and ids as text."""

    def __init__(self, topic: str, settings: Settings) -> None:
        super().__init__()
        own = {field.name: field.encode_name for field in msgspec.structs.fields(INPUTS[topic])}
        self._paths = own | settings.fields.paths(topic)

    def _dumps(self, event: dict[str, Any]) -> bytes:
        return msgspec.json.encode(
            mapped({name: value for name, value in event.items() if value is not None}, self._paths)
        )

    def _loads(self, data: bytes) -> dict[str, Any]:
        record = msgspec.json.decode(data.removeprefix(codecs.BOM_UTF8))
        found = {
            name: value
            for name, path in self._paths.items()
            if (value := value_at(record, path.split("."))) is not None
        }
        return {name: str(value) if name in _IDS else value for name, value in found.items()}
