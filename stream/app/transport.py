"""Faust's Kafka transport, changed to feed agents whole fetches. Every private Faust name that we use is here.

Stock Faust spends four asyncio tasks on each record, and resumes from Kafka's offsets. Here its consumer keeps the
group membership, on its own thread, while each stage fetches from the offsets that Redis holds.
"""

import asyncio
import contextlib
import functools
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import aiokafka
import faust
from aiokafka import TopicPartition, errors
from faust.app.base import BootStrategy
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, AgentT, ConsumerMessage, TopicT

from stream.app.assignor import Assignor
from stream.kafka.client import Consumer
from stream.kafka.connection import client_options, group_of
from truestar.errors import TruestarError
from truestar.settings import Settings

T = TypeVar("T")

_HEARTBEATS_PER_SESSION = 12
_METADATA_AGE_MS = 10_000
_ANSWER_SECONDS = 5
_MOST_FAILED_CHECKS = 10
_ADDITIONS: tuple[str, ...] = (
    "agent",
    "topic",
    "Table",
    "GlobalTable",
    "SetTable",
    "SetGlobalTable",
    "task",
    "timer",
    "crontab",
)
_ADDITIONS += ("page", "service")
_GROUP_FIXES = {
    errors.GroupAuthorizationFailedError: "grant this Kafka user access to it, or set kafka.group",
    errors.InconsistentGroupProtocolError: "another program uses that name, so set kafka.group",
    errors.InvalidSessionTimeoutError: "bring kafka.session_timeout within the broker's limits",
}


@dataclass
class Delivery:
    """The value of a Faust event: one stage's fetch. The next is made only once the agent's `with` block has ended."""

    fetches: Any
    done: asyncio.Future[None] = field(default_factory=asyncio.Future)

    def __enter__(self) -> Any:
        return self.fetches

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        """An error ends the feed. Left to Faust, the agent would restart on tables that no longer agree with Redis."""
        if self.done.cancelled() or isinstance(error, asyncio.CancelledError):  # The feed or the agent was stopped.
            self.done.cancel()
        elif error:
            self.done.set_exception(error)
        else:
            self.done.set_result(None)
        return isinstance(error, Exception)


class _AsFetched(faust.Schema):
    def loads_value(self, app: Any, message: Any, **_: Any) -> Any:
        return message.value


class _Listener(aiokafka.ConsumerRebalanceListener):
    """Runs on the consumer's thread. A rebalance never waits for a batch: epochs make an overlap safe."""

    def __init__(self, thread: "_GroupThread") -> None:
        self._thread = thread

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self._tell(None)

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._thread.member.pause(*assigned)
        self._tell(frozenset(self._thread.app.assignor_of_stages.held))

    def _tell(self, partitions: frozenset[int] | None) -> None:
        self._thread.parent_loop.call_soon_threadsafe(self._thread.app.note_assignment, partitions)


class _GroupThread(driver.AIOKafkaConsumerThread):
    app: "BatchApp"

    @property
    def member(self) -> aiokafka.AIOKafkaConsumer:
        return self._ensure_consumer()

    def _create_worker_consumer(self, transport: Any) -> aiokafka.AIOKafkaConsumer:
        settings = self.app.settings
        session = int(1000 * settings.kafka.session_timeout)
        options = client_options(settings) | {"metadata_max_age_ms": _METADATA_AGE_MS}
        options["request_timeout_ms"] += session  # A join is answered only when the slowest member has joined.
        return Consumer(
            options,
            group_id=group_of(settings),
            partition_assignment_strategy=[self.app.assignor_of_stages],
            enable_auto_commit=False,
            session_timeout_ms=session,
            rebalance_timeout_ms=session,
            heartbeat_interval_ms=session // _HEARTBEATS_PER_SESSION,
        )

    def on_crash(self, msg: str, *fmt: Any, **kwargs: Any) -> None:
        """The error reaches whoever started the app; Faust would print a traceback too."""


class _Consumer(driver.Consumer):
    RebalanceListener = _Listener

    def _new_consumer_thread(self) -> _GroupThread:
        return _GroupThread(self, loop=self.loop, beacon=self.beacon)

    async def verify_all_partitions_active(self) -> None:
        """Faust's watchdog looks at fetches that this consumer does not make."""


class _Transport(driver.Transport):
    Consumer = _Consumer


class _Boot(BootStrategy):
    def server(self) -> list[Any]:
        """No producer, web server, leader election or changelog recovery."""
        return [self.app.consumer, self.app.agents]


def _refuse_addition(what: str, *_: Any, **__: Any) -> None:
    raise TruestarError(
        f"the worker's own app takes no further app.{what}, since it feeds only its three agents. Make a faust.App of "
        "your own, and give it the topics and tables with stream.api.Truestar(app), as examples/flag_desk.py does"
    )


class BatchApp(faust.App):
    BootStrategy = _Boot

    def __init__(self, settings: Settings, partitions: int) -> None:
        super().__init__(group_of(settings), web_enabled=False, stream_wait_empty=False)
        self.settings, self.assignor_of_stages = settings, Assignor(partitions)
        self.assigned: frozenset[int] = frozenset()
        self.on_assignment: Callable[[bool], None] = lambda is_settled: None  # False when a rebalance begins
        self.stages: dict[str, Any] = {}  # what fetches for each agent, by the agent's name
        self._failed_checks = 0

    def batched_topic(self, *topics: str) -> TopicT:
        """Named as in the `topics` settings."""
        return self.topic(*map(self.settings.topics.name, topics), schema=_AsFetched(), acks=False)

    def seal(self, stages: Mapping[AgentT, Any]) -> None:
        """Say what fetches for each agent. Whatever was added later would never run, so it is refused."""
        self.stages = {agent.name: stage for agent, stage in stages.items()}
        for name in _ADDITIONS:
            setattr(self, name, functools.partial(_refuse_addition, name))

    async def join(self) -> None:
        """Start the agents, and enter the consumer group."""
        await self.start()
        self.flow_control.resume()
        await self.agents.wait_until_agents_started()
        names = list(await self.topics._update_indices())  # type: ignore[attr-defined]
        await self.topics.on_partitions_assigned({TP(name, 0) for name in names})
        await self._on_group_thread(self._subscribe(names))

    async def leave(self) -> None:
        """Hand the partitions over now, and not when the session runs out."""
        await self._on_group_thread(self._group.member.stop())

    async def feed(self, agent: str, stopping: asyncio.Event) -> None:
        """Hand an agent one fetch after another."""
        place = TP(self.agents[agent].channel.topics[0], 0)
        while not stopping.is_set():
            delivery: Any = Delivery(await self.stages[agent].poll())
            message = ConsumerMessage(*place, 0, 0, 0, None, None, delivery, None, 0, 0, place)
            message.generation_id = self.consumer_generation_id
            await self.topics.on_message(message)
            await delivery.done

    async def deliver(self, agent: str, fetches: Any) -> None:
        """Run an agent on one fetch, in an app that has not joined the group."""
        delivery = Delivery(fetches)

        async def stream() -> AsyncIterator[Delivery]:
            yield delivery

        await self.agents[agent].fun(stream())
        await delivery.done

    def note_assignment(self, partitions: frozenset[int] | None) -> None:
        if partitions is not None:
            self.assigned = partitions
        self.on_assignment(partitions is not None)

    async def commit_offsets(self, offsets: Mapping[TopicPartition, int]) -> None:
        """Tell Kafka, for the sake of lag tools."""
        # A rebalance, or a broker that is away: the next call makes up for it.
        with contextlib.suppress(TimeoutError, errors.KafkaError):
            async with asyncio.timeout(_ANSWER_SECONDS):
                await self._on_group_thread(self._commit(offsets))

    async def check_membership(self) -> None:
        """Raise if the consumer has given up on its group. This also shows the group that the event loop is alive."""
        try:
            await self._on_group_thread(self._group.member.getmany())  # Everything is paused.
            self._failed_checks = 0
        except errors.KafkaError as error:
            self._failed_checks += 1
            if type(error) in _GROUP_FIXES or self._failed_checks == _MOST_FAILED_CHECKS:
                fix = _GROUP_FIXES.get(type(error), "start the worker again")
                raise TruestarError(f"cannot stay in consumer group {self.conf.id} ({error}): {fix}") from None

    async def group_offset(self, partition: TopicPartition) -> int | None:
        """None also in an app that has not joined the group."""
        if not self.started:
            return None
        try:
            async with asyncio.timeout(self.settings.kafka.request_timeout):
                return await self._on_group_thread(self._group.member.committed(partition))
        except TimeoutError:
            raise errors.GroupCoordinatorNotAvailableError(self.conf.id) from None

    @property
    def _group(self) -> _GroupThread:
        return self.consumer._thread  # type: ignore[attr-defined]

    async def _on_group_thread(self, work: Coroutine[Any, Any, T]) -> T:
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self._group.thread_loop))

    async def _subscribe(self, names: list[str]) -> None:
        self._group.member.subscribe(names, listener=self._group._rebalance_listener)

    async def _commit(self, offsets: Mapping[TopicPartition, int]) -> None:
        member = self._group.member
        if ours := {partition: offsets[partition] for partition in member.assignment() & offsets.keys()}:
            await member.commit(ours)

    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self)

    def _create_directories(self) -> None:
        """Nothing is kept on disk."""

    async def _wait_for_table_recovery_completed(self) -> bool:
        return False
