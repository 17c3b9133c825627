"""A connection to the brokers that knows where each partition's leader is."""

import asyncio
import contextlib
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self, TypeVar

from aiokafka import TopicPartition, errors
from aiokafka.protocol.admin import CreatePartitionsRequest, CreateTopicsRequest, DescribeConfigsRequest
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.offset import OffsetRequest

from stream.kafka.client import Client
from stream.kafka.connection import client_options
from stream.kafka.refusals import check
from truestar.errors import TruestarError
from truestar.settings import Settings

T = TypeVar("T")

EARLIEST, LATEST = -2, -1
READ_COMMITTED = 1

_CONNECT_SECONDS = 10
_MOST_REPLICAS = 3
_END_WAIT_MS = 500
_NO_LEADER = -1
_TOPIC_RESOURCE = 2
_SECOND_LOOKS, _LOOK_AGAIN_SECONDS = 5, 0.2
"""How often, and how far apart, metadata must say again that partitions are gone."""

# It logs every failed attempt, and Python would print those lines where nobody has set logging up.
logging.getLogger("aiokafka").addHandler(logging.NullHandler())


class HungUp(errors.KafkaConnectionError):
    """A broker closed the connection on a request."""


class Cluster:
    """A broker answers one connection's requests in turn, so whatever waits on a fetch needs a Cluster of its own."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._options = client_options(settings)
        self._leaders: dict[str, dict[int, int]] = {}
        self._believed: dict[str, dict[int, int]] = {}  # the same, but never forgotten

    async def __aenter__(self) -> Self:
        self._client = Client(**self._options)
        try:
            async with asyncio.timeout(_CONNECT_SECONDS):
                await self._client.bootstrap()
        except (errors.KafkaError, TimeoutError):
            raise TruestarError(f"cannot use Kafka at {self.settings.broker}: {self._client.why_unreachable}") from None
        return self

    async def __aexit__(self, kind: object, error: object, trace: object) -> None:
        await self._client.close()
        if isinstance(error, errors.KafkaError):
            raise TruestarError(f"cannot use Kafka at {self.settings.broker}: {error}") from None

    async def ask(self, node: int, request: Any) -> Any:
        with self._asking(f"broker {node}", request):
            return await self._client.send(node, request)

    async def _ask_any(self, request: Any) -> Any:
        with self._asking("the cluster", request):
            return (await self._client.ask_any(request))[1]

    async def _ask_controller(self, request: Any) -> Any:
        with self._asking("the controller", request):
            return await self._client.send(await self._client.controller(), request)

    @contextlib.contextmanager
    def _asking(self, whom: str, request: Any) -> Iterator[None]:
        try:
            yield
        except (errors.IncompatibleBrokerVersion, NotImplementedError):
            raise TruestarError(f"Kafka at {self.settings.broker} does not take a {type(request).__name__}") from None
        except (errors.KafkaError, OSError) as error:
            self.forget()
            kind = HungUp if isinstance(error, errors.KafkaConnectionError) else errors.KafkaConnectionError
            raise kind(f"{whom} does not answer ({error})") from None

    def forget(self) -> None:
        """After an error, since a leader may have moved."""
        self._leaders = {}

    async def partitions(self, *topics: str, expected: Mapping[str, int] | None = None) -> dict[str, int]:
        """Ask afresh how many partitions each topic has: 0 if it does not exist.

        A broker's metadata can be out of date, and callers take missing partitions for lost data. So one reply is never
        enough for a missing topic, or for fewer partitions than there were or than are `expected`.
        """
        found = await self._describe(topics)
        if missing := [topic for topic in topics if not found[topic]]:
            found |= await self._describe(missing)

        def shrunken() -> list[str]:
            before = {topic: max(len(self._believed.get(topic, ())), (expected or {}).get(topic, 0)) for topic in found}
            return [topic for topic, leaders in found.items() if len(leaders) < before[topic]]

        for _ in range(_SECOND_LOOKS):
            if stale := shrunken():
                await asyncio.sleep(_LOOK_AGAIN_SECONDS)
                found |= await self._describe(stale)
        for topic in shrunken():
            if len(self._believed.get(topic, ())) > len(found[topic]) and await self._still_holds_records(topic):
                found[topic] = self._believed[topic]
        self._leaders |= found
        self._believed |= found
        return {topic: len(found[topic]) for topic in topics}

    async def _describe(self, topics: Sequence[str]) -> dict[str, dict[int, int]]:
        """The leader of each partition, in one broker's view."""
        response = await self._ask_any(MetadataRequest(list(topics), False))
        self._client.cluster.update_metadata(response)
        found: dict[str, dict[int, int]] = {topic: {} for topic in topics}
        for code, topic, _, partitions in response.topics:
            if code != errors.UnknownTopicOrPartitionError.errno:
                check(code, topic)
            found[topic] = {partition: leader for _, partition, leader, *_ in partitions}
        return found

    async def _still_holds_records(self, topic: str) -> bool:
        """Whether the last known leaders serve every partition, and have records in any."""
        ends = []
        try:
            for partition, leader in self._believed[topic].items():
                response = await self.ask(leader, OffsetRequest(-1, READ_COMMITTED, [(topic, [(partition, LATEST)])]))
                ends += [offset for _, (_, offset, *_) in self.answers(response)]
        except errors.KafkaError:
            return False
        return any(end > 0 for end in ends)  # Tansu serves any topic, a deleted one as empty.

    async def leaders(self, topic: str) -> dict[int, int]:
        """Each partition's broker, as last heard."""
        if not self._leaders.get(topic) and not (await self.partitions(topic))[topic]:
            raise errors.UnknownTopicOrPartitionError(topic)
        return self._leaders[topic]

    async def by_leader(self, values: Mapping[TopicPartition, T]) -> dict[int, list[tuple[str, list[tuple[int, T]]]]]:
        """Values nested as requests take them: by broker, then topic, then partition."""
        nested: dict[int, dict[str, list[tuple[int, T]]]] = defaultdict(lambda: defaultdict(list))
        for (topic, partition), value in values.items():
            leader = (await self.leaders(topic)).get(partition, _NO_LEADER)
            if leader == _NO_LEADER:
                self.forget()
                raise errors.LeaderNotAvailableError(f"{topic}[{partition}]")
            nested[leader][topic].append((partition, value))
        return {leader: list(topics.items()) for leader, topics in nested.items()}

    def answers(self, response: Any) -> Iterable[tuple[TopicPartition, list[Any]]]:
        """Each partition's fields in a response, after its error code."""
        for topic, partitions in response.topics:
            for partition, code, *fields in partitions:
                if code:
                    self.forget()
                check(code, topic)
                yield TopicPartition(topic, partition), fields

    async def offsets(self, partitions: Iterable[TopicPartition], which: int) -> dict[TopicPartition, int]:
        """Each partition's EARLIEST offset, or its LATEST: the one after the last record that may be read."""
        found = {}
        for node, topics in (await self.by_leader(dict.fromkeys(partitions, which))).items():
            response = await self.ask(node, OffsetRequest(-1, READ_COMMITTED, topics))
            for partition, (timestamp, offset, *_) in self.answers(response):
                names_a_record = which == LATEST and timestamp > 0
                found[partition] = await self._end_from(node, partition, offset) if names_a_record else max(offset, 0)
        return found

    async def _end_from(self, node: int, partition: TopicPartition, offset: int) -> int:
        """Tansu gives a place in the last batch as the latest offset. Only its fetches tell the end."""
        wanted = [(partition.topic, [(partition.partition, offset - 1, 1)])]
        response = await self.ask(node, FetchRequest(_END_WAIT_MS, 0, 1, READ_COMMITTED, wanted))
        for _, (_, stable_end, *_) in self.answers(response):
            return stable_end
        raise errors.RequestTimedOutError(partition.topic)

    async def all_partitions(self, *topics: str) -> list[TopicPartition]:
        counts = await self.partitions(*topics)
        return [TopicPartition(topic, number) for topic in topics for number in range(counts[topic])]

    async def create(self, configs: Mapping[str, Mapping[str, str]], partitions: int) -> None:
        """Ask for topics. One that another client has just made is no error."""
        brokers = self._client.cluster.brokers()
        replicas = self.settings.kafka.replication or min(_MOST_REPLICAS, len(brokers))
        wanted: Any = [(topic, partitions, replicas, [], list(config.items())) for topic, config in configs.items()]
        request = CreateTopicsRequest(wanted, self._options["request_timeout_ms"], validate_only=False)
        for topic, code, *said in (await self._ask_controller(request)).topic_errors:
            if code != errors.TopicAlreadyExistsError.errno:
                check(code, topic, *said)

    async def widen(self, topics: Sequence[str], partitions: int) -> None:
        """Ask for more partitions. A topic that has enough by now is no error."""
        wanted: Any = [(topic, (partitions, None)) for topic in topics]
        request = CreatePartitionsRequest(wanted, self._options["request_timeout_ms"], validate_only=False)
        for topic, code, said in (await self._ask_controller(request)).topic_errors:
            if code != errors.InvalidPartitionsError.errno:
                check(code, topic, said)

    async def config(self, name: str, topics: Sequence[str]) -> dict[str, str]:
        """One setting of each topic that this Kafka user may see the settings of."""
        response = await self._ask_any(DescribeConfigsRequest([(_TOPIC_RESOURCE, topic, [name]) for topic in topics]))
        entries = ((topic, *entry) for code, _, _, topic, found in response.resources if not code for entry in found)
        return {topic: value for topic, key, value, *_ in entries if key == name and value}
