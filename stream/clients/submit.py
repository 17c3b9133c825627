"""Checking events and sending them to an input topic, for the HTTP API and `truestar moderate`."""

import asyncio
import time
from collections.abc import Sequence
from dataclasses import replace

import msgspec

from stream.kafka.cluster import Cluster
from stream.kafka.writer import Outgoing, Parcel, send
from stream.runtime.retry import persist
from truestar.errors import TruestarError
from truestar.events.batch import Batch
from truestar.events.decode import Decoder, Refusals, with_mended_evidence
from truestar.events.encode import mapped
from truestar.events.inputs import INPUTS
from truestar.settings import Settings
from truestar.settings.inputs import Fields

_KEYS = {"ratings": "user", "votes": "voter", "catalog": "item"}
_COMMAND_KEY = b"moderation"
"""One key, so one partition: commands are applied in the order given."""


class Submitter:
    """Takes events in the contract's own format, and sends them in the topic's, if `fields` settings rename any."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._decoder = settings, Decoder(replace(settings, fields=Fields()))

    def decode(self, topic: str, values: Sequence[bytes]) -> tuple[Batch, Refusals]:
        """What a worker would make of them now."""
        return self._decoder.decode(topic, values, [int(1000 * time.time())] * len(values))

    def refusals(self, topic: str, values: Sequence[bytes]) -> Refusals:
        """The position and cause of each that a worker would refuse."""
        return self.decode(topic, values)[1]

    async def send(self, cluster: Cluster, topic: str, values: Sequence[bytes]) -> None:
        """Return once every replica has the events, none of which may be refused."""
        parcel = Parcel(self._settings.topics.name(topic), [self._record(topic, value) for value in values])
        seconds = self._settings.web.kafka_seconds
        try:
            await asyncio.wait_for(persist(lambda: send(cluster, [parcel])), seconds)
        except TimeoutError:
            raise TruestarError(
                f"Kafka did not confirm within {seconds:g} s; the events may or may not be there"
            ) from None

    def _record(self, topic: str, value: bytes) -> Outgoing:
        if topic == "commands":
            return _COMMAND_KEY, value, []
        event = msgspec.to_builtins(msgspec.json.decode(with_mended_evidence(value), type=INPUTS[topic], strict=False))
        record = msgspec.json.encode(mapped(event, self._settings.fields.paths(topic)))
        return str(event[_KEYS[topic] if _KEYS[topic] in event else "user"]).encode(), record, []
