"""A connection to the brokers that knows where each partition's leader is."""

import asyncio
import contextlib
import logging
import random
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, Self, TypeVar

from aiokafka import AIOKafkaClient, TopicPartition, errors
from aiokafka.conn import create_conn, get_ip_port_afi
from aiokafka.protocol.admin import CreateTopicsRequest
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.offset import OffsetRequest

from stream.kafka.connection import client_options
from truestar.errors import TruestarError
from truestar.settings import Settings

T = TypeVar("T")

EARLIEST, LATEST = -2, -1
READ_COMMITTED = 1

_CONNECT_SECONDS = 10
_MOST_REPLICAS = 3
_END_WAIT_MS = 500
_NO_LEADER = -1
_FIXES = {
    errors.TopicAuthorizationFailedError: "grant this Kafka user access to it",
    errors.ClusterAuthorizationFailedError: "grant this Kafka user access to it",
    errors.InvalidTopicError: "correct its name in the topics settings",
    errors.InvalidReplicationFactorError: "lower kafka.replication",
    errors.PolicyViolationError: "create it yourself",
    errors.MessageSizeTooLargeError: "raise its max.message.bytes, or lower kafka.message_bytes",
    errors.RecordListTooLargeError: "raise its segment.bytes, or lower kafka.message_bytes",
}

# It logs every failed attempt, and Python would print those lines where nobody has set logging up.
logging.getLogger("aiokafka").addHandler(logging.NullHandler())


def check(code: int, topic: str) -> None:
    """Raise a response's error: as a KafkaError if trying again may help."""
    if code:
        error = errors.for_code(code)
        if error in _FIXES:
            raise TruestarError(f"Kafka refuses topic {topic} ({error.message}): {_FIXES[error]}")
        raise error(topic)


class Cluster:
    """A broker answers one connection's requests in turn, so whatever waits on a fetch needs a Cluster of its own."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._options = client_options(settings)
        self._leaders: dict[str, dict[int, int]] = {}

    async def __aenter__(self) -> Self:
        self._client = AIOKafkaClient(**self._options)
        try:
            async with asyncio.timeout(_CONNECT_SECONDS):
                await self._client.bootstrap()
        except (errors.KafkaError, OSError) as error:
            cause = "no answer" if isinstance(error, TimeoutError) else await self._why_unreachable()
            raise TruestarError(f"cannot use Kafka at {self.settings.broker}: {cause}") from None
        return self

    async def __aexit__(self, kind: object, error: object, trace: object) -> None:
        await self._client.close()
        if isinstance(error, errors.KafkaError):
            raise TruestarError(f"cannot use Kafka at {self.settings.broker}: {error}") from None

    async def ask(self, node: int, request: Any) -> Any:
        try:
            return await self._client.send(node, request)
        except (errors.KafkaError, OSError) as error:
            self.forget()
            raise errors.KafkaConnectionError(f"broker {node} does not answer ({error})") from None

    async def _ask_any(self, request: Any) -> Any:
        nodes = [broker.nodeId for broker in self._client.cluster.brokers()]
        random.shuffle(nodes)
        for node in nodes[1:]:
            with contextlib.suppress(errors.KafkaConnectionError):
                return await self.ask(node, request)
        return await self.ask(nodes[0], request)

    def forget(self) -> None:
        """After an error, since a leader may have moved."""
        self._leaders = {}

    async def partitions(self, *topics: str) -> dict[str, int]:
        """Ask afresh how many partitions each topic has: 0 if it does not exist."""
        response = await self._ask_any(MetadataRequest(list(topics), False))
        self._client.cluster.update_metadata(response)
        found = {}
        for code, topic, _, partitions in response.topics:
            if code != errors.UnknownTopicOrPartitionError.errno:
                check(code, topic)
            found[topic] = {partition: leader for _, partition, leader, *_ in partitions}
        self._leaders |= found
        return {topic: len(found.get(topic, ())) for topic in topics}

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
        controller = self._client.cluster.controller or next(iter(brokers))
        request = CreateTopicsRequest(wanted, self._options["request_timeout_ms"], validate_only=False)
        for topic, code, *_ in (await self.ask(controller.nodeId, request)).topic_errors:
            if code != errors.TopicAlreadyExistsError.errno:
                check(code, topic)

    async def _why_unreachable(self) -> str:
        """The client's own error does not say, so connect once more."""
        options = dict(self._options)
        host, port, _ = get_ip_port_afi(options.pop("bootstrap_servers")[0])
        try:
            async with asyncio.timeout(_CONNECT_SECONDS):
                (await create_conn(host, port, **options)).close()
        except ConnectionRefusedError:
            return "connection refused"
        except (errors.KafkaConnectionError, ConnectionError, TimeoutError):
            pass
        except (errors.KafkaError, OSError) as error:
            return str(error)
        return f"it hung up; check that this is a broker that speaks {options['security_protocol']}"
