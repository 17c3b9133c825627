"""aiokafka's client, changed so that one silent broker holds up no other, and so that logins are renewed.

Stock aiokafka tries addresses one at a time, opens all connections under one lock, and lets a login run out.
Every private aiokafka name that we use is here.
"""

import asyncio
import contextlib
import functools
import math
import random
import ssl
import time
from collections.abc import Awaitable, Callable, Coroutine, Iterable, Sequence
from typing import Any, TypeVar

from aiokafka import AIOKafkaClient, AIOKafkaConsumer, errors
from aiokafka.client import ConnectionGroup
from aiokafka.conn import AIOKafkaConnection
from aiokafka.protocol.admin import ApiVersionRequest, SaslAuthenticateRequest
from aiokafka.protocol.coordination import FindCoordinatorRequest
from aiokafka.protocol.metadata import MetadataRequest

T = TypeVar("T")
Target = TypeVar("Target")

_HEAD_START_SECONDS = 0.25  # as in Happy Eyeballs, RFC 8305
_RENEW_AFTER = 0.8  # of a login's lifetime
_LEAST_RENEWAL_SECONDS = 1.1  # Kafka refuses two renewals within a second.


class _Connection(AIOKafkaConnection):
    renew_at = math.inf

    def send(self, request: Any, expect_response: bool = True) -> Awaitable[Any]:
        answer = super().send(request, expect_response)
        return self._logged_in(answer) if isinstance(request, SaslAuthenticateRequest) else answer

    async def _logged_in(self, answer: Awaitable[Any]) -> Any:
        response = await answer
        # A broker refuses a token with a challenge (RFC 7628), which aiokafka takes for a welcome.
        if self._sasl_mechanism == "OAUTHBEARER" and response.sasl_auth_bytes:
            self._sasl_oauth_token_provider.note_refusal()
            said = response.sasl_auth_bytes.decode(errors="replace")
            raise errors.SaslAuthenticationFailed(f"the broker refuses the OAuth token: {said}")
        lifetime = getattr(response, "session_lifetime_ms", 0) / 1000 or math.inf
        self.renew_at = time.monotonic() + max(_RENEW_AFTER * lifetime, _LEAST_RENEWAL_SECONDS)
        return response

    async def renew(self) -> None:
        """Log in again on the same connection (KIP-368). Nothing else may be sent meanwhile."""
        try:
            await self._do_sasl_handshake()
        except (errors.KafkaError, OSError):
            self.close()

    def close(self, reason: Any = None, exc: Any = None) -> Any:
        """At once: an orderly close waits for the broker to read what is left."""
        if self._writer and not self._writer.is_closing():
            self._writer.transport.abort()
        return super().close(reason, exc)


class Client(AIOKafkaClient):
    def __init__(self, *, bootstrap_servers: list[str], metadata_max_age_ms: int = 300_000, **options: Any) -> None:
        super().__init__(bootstrap_servers=bootstrap_servers, metadata_max_age_ms=metadata_max_age_ms, **options)
        self._options = options
        self._opening: dict[tuple[int, int], asyncio.Task[_Connection]] = {}
        self._slow: set[int] = set()  # brokers that have not answered since `ask_any` last asked them
        self._bootstrap_failures: set[str] = set()

    @property
    def why_unreachable(self) -> str:
        return "; ".join(sorted(self._bootstrap_failures)) or "no answer"

    async def bootstrap(self) -> None:
        try:
            self.cluster.update_metadata(await _first_answer(self.hosts, self._greet))
        except errors.KafkaError:
            raise errors.KafkaConnectionError(self.why_unreachable) from None
        self._sync_task = asyncio.create_task(self._md_synchronizer())

    async def _greet(self, address: tuple[str, int, int]) -> Any:
        connection = _Connection(*address[:2], **self._options)
        try:
            await connection.connect()
            metadata = await connection.send(MetadataRequest([]))
            if not metadata.brokers:
                raise errors.MetadataEmptyBrokerList("the broker is still starting")
            return metadata
        except (errors.KafkaError, OSError) as error:
            self._bootstrap_failures.add(self._cause_of(error))
            raise errors.KafkaConnectionError from None
        finally:
            connection.close()

    async def close(self) -> None:
        await super().close()
        await _cancel(self._opening.values())
        for connection in self._conns.values():  # One may have opened meanwhile.
            connection.close()

    async def send(self, node_id: int, request: Any, *, group: int = ConnectionGroup.DEFAULT) -> Any:
        await self._connection(node_id, group)  # aiokafka would not say why this fails.
        response = await super().send(node_id, request, group=group)
        self._slow.discard(node_id)
        return response

    async def ask_any(self, request: Any, preferred: int | None = None) -> tuple[int, Any]:
        """The broker that answers first, and its answer. Several may get the request."""

        async def ask(node: int) -> tuple[int, Any]:
            self._slow.add(node)
            return node, await self.send(node, request)

        nodes = [broker.nodeId for broker in self.cluster.brokers()]
        nodes.sort(key=lambda node: (node != preferred, node in self._slow, random.random()))
        return await _first_answer(nodes, ask)

    async def controller(self) -> int:
        """Where to send a change to topics. Under KRaft any broker passes it on, and metadata names one at random."""
        named = self.cluster.controller
        return (await self.ask_any(ApiVersionRequest(), named and named.nodeId))[0]

    async def coordinator_lookup(self, coordinator_type: int, coordinator_key: str) -> int:
        _, response = await self.ask_any(FindCoordinatorRequest(coordinator_key, coordinator_type))
        if response.error_code:
            raise errors.for_code(response.error_code)()
        return response.coordinator_id

    async def _metadata_update(self, cluster_metadata: Any, topics: Iterable[str] | None) -> bool:
        """Never has the broker create a topic, which would get the broker's own cleanup policy."""
        try:
            _, metadata = await self.ask_any(MetadataRequest(None if topics is None else list(topics), False))
        except errors.KafkaError:
            return False
        cluster_metadata.update_metadata(metadata)
        return bool(metadata.brokers)

    async def _get_conn(self, node_id: int, *, group: int = ConnectionGroup.DEFAULT) -> _Connection | None:
        with contextlib.suppress(errors.KafkaError):
            return await self._connection(node_id, group)
        return None

    async def _connection(self, node: int, group: int) -> _Connection:
        key = node, group
        if key not in self._opening:
            if (ready := self._conns.get(key)) and ready.connected() and time.monotonic() < ready.renew_at:
                return ready
            self._opening[key] = asyncio.create_task(self._open(node, group))
            self._opening[key].add_done_callback(functools.partial(self._opened, key))
        return await asyncio.shield(self._opening[key])

    def _opened(self, key: tuple[int, int], task: asyncio.Task[_Connection]) -> None:
        del self._opening[key]
        if not task.cancelled() and task.exception():
            self.force_metadata_update()  # The broker may have moved.

    async def _open(self, node: int, group: int) -> _Connection:
        if (old := self._conns.get((node, group))) and old.connected():
            await old.renew()
            if old.connected():
                return old
        if not (broker := self.cluster.broker_metadata(node)):
            raise errors.NodeNotReadyError(f"broker {node} has left the cluster")
        connection = _Connection(
            broker.host,
            broker.port,
            on_close=self._on_connection_closed,
            max_idle_ms=self._connections_max_idle_ms,
            **self._options,
        )
        try:
            await connection.connect()
        except (errors.KafkaError, OSError) as error:
            cause = self._cause_of(error)
            raise errors.NodeNotReadyError(f"broker {node} at {broker.host}:{broker.port}: {cause}") from None
        self._conns[node, group] = connection
        return connection

    def _cause_of(self, error: Exception) -> str:
        if isinstance(error, TimeoutError):
            return "no answer"
        if isinstance(error, ConnectionRefusedError):
            return "connection refused"
        if not isinstance(error, errors.KafkaConnectionError | ConnectionError | ssl.SSLEOFError):
            return str(error)
        hint = ", and whether it wants another client certificate (kafka.cert_file)" if self._ssl_context else ""
        return f"it hung up; check that this is a broker that speaks {self._security_protocol}{hint}"


class Consumer(AIOKafkaConsumer):
    """aiokafka's consumer on our client. `connection` is what `Client` takes."""

    def __init__(self, connection: dict[str, Any], **options: Any) -> None:
        super().__init__(**connection, **options)
        self._client = Client(**connection)


async def _first_answer(targets: Sequence[Target], ask: Callable[[Target], Coroutine[Any, Any, T]]) -> T:
    """Ask the next target whenever one has failed or is slow. If all fail, raise the last error."""
    left, asked = list(targets), set[asyncio.Task[T]]()
    try:
        while True:
            if left:
                asked.add(asyncio.create_task(ask(left.pop(0))))
            patience = _HEAD_START_SECONDS if left else None
            done, asked = await asyncio.wait(asked, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
            if answered := [task for task in done if not task.exception()]:
                return answered[0].result()
            if not (left or asked):
                return done.pop().result()
    finally:
        await _cancel(asked)


async def _cancel(tasks: Iterable[asyncio.Task[Any]]) -> None:
    tasks = list(tasks)
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
