"""A worker: starting the Faust app, and what runs beside it."""

import asyncio
import contextlib
import functools
import logging
import signal
from dataclasses import replace

from state.connection import connect, connect_async, explained
from state.deployment import check_current
from stream.agents import create_app
from stream.alerts.destinations import destinations
from stream.alerts.sender import Alerter
from stream.app.transport import BatchApp
from stream.kafka.cluster import Cluster
from stream.kafka.topics import provide_topics
from stream.refinement.refiner import Refiner
from stream.runtime.context import Context
from stream.runtime.monitor import Monitor
from stream.runtime.retry import persist
from stream.worker.startup import open_deployment
from stream.worker.tuning import keep_tuned
from stream.worker.warmup import compile_kernels
from truestar.settings import Settings

log = logging.getLogger(__name__)

_HOUSEKEEPING_SECONDS = 1.0
_LEAVE_SECONDS = 1.0
_PROGRESS_SECONDS = 15.0


async def run_worker(settings: Settings, *, rebuild: bool = False, accept_loss: bool = False) -> None:
    """Work until SIGTERM or SIGINT. Any error that waiting cannot cure is raised."""
    if settings.http:
        from stream.web.access import listening_address  # slow to import

        listening_address(settings)
    destinations(settings.alerts)  # A setting that cannot work is refused before anything starts.
    redis, monitor = connect(settings.redis), Monitor()
    async with contextlib.AsyncExitStack() as stack:
        stack.enter_context(explained(redis))

        async def cluster() -> Cluster:
            return await stack.enter_async_context(Cluster(settings))

        shared = await cluster()
        opening = functools.partial(open_deployment, shared, redis, rebuild=rebuild, accept_loss=accept_loss)
        deployment = await persist(opening, patience=settings.kafka.request_timeout)
        settings = replace(settings, scale=deployment.scale, partitions=deployment.partitions)
        async_redis = await stack.enter_async_context(connect_async(settings.redis))
        context = Context(settings, deployment, redis, async_redis, monitor, accept_loss)
        app = create_app(context, shared, [await cluster() for _ in monitor.stages])
        if settings.http:
            from stream.web import serve

            await stack.enter_async_context(serve(settings, monitor, app.stages["items"].table.data.lookup()))
        await asyncio.to_thread(compile_kernels, settings)
        await Worker(app, context, shared).run()


class Worker:
    def __init__(self, app: BatchApp, context: Context, cluster: Cluster) -> None:
        self.app, self._context, self._cluster = app, context, cluster
        self._stopping = asyncio.Event()
        self._refiner, self._alerter = Refiner(context, cluster, self._leads), Alerter(context, self._leads)
        app.on_assignment = self._on_assignment

    async def run(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self._stopping.set)
        settings = self._context.settings
        log.info("Joining group %s, with method %s and scale %s.", self.app.conf.id, settings.method, settings.scale)
        await self._alerter.open()
        await self.app.join()
        chores = (self._keep_house, self._watch_deployment, self._log_progress, keep_tuned, self._refiner.run)
        beside = [asyncio.create_task(chore()) for chore in (*chores, self._alerter.run, self._stopping.wait)]
        feeds = [asyncio.create_task(self.app.feed(agent, self._stopping)) for agent in self.app.stages]
        try:
            done, _ = await asyncio.wait([*feeds, *beside], return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
            await self._drain(feeds)
            log.info("%s", self._context.monitor.summary())
        finally:
            for task in (*feeds, *beside):
                task.cancel()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_LEAVE_SECONDS):
                    await self.app.leave()

    def _leads(self) -> bool:
        """One worker does what is done once for the deployment."""
        return 0 in self.app.stages["items"].table.owned

    async def _drain(self, feeds: list[asyncio.Task[None]]) -> None:
        log.info("Stopping: finishing the batches in hand.")
        try:
            async with asyncio.timeout(self._context.settings.worker.drain_timeout):
                await asyncio.gather(*feeds)
                await self._commit_offsets()
        except TimeoutError:
            log.warning("A server is not answering. The next owner will finish the batches in hand.")

    async def _watch_deployment(self) -> None:
        """A worker with no partitions makes no claim that would show an upgrade or a rebuild."""
        while True:
            await asyncio.sleep(_HOUSEKEEPING_SECONDS)
            await persist(lambda: asyncio.to_thread(check_current, self._context.redis, self._context.deployment))

    async def _keep_house(self) -> None:
        while True:
            await asyncio.sleep(_HOUSEKEEPING_SECONDS)
            await self.app.check_membership()
            await self._commit_offsets()
            await persist(lambda: provide_topics(self._cluster, self._context.deployment.partitions))

    async def _log_progress(self) -> None:
        monitor, said = self._context.monitor, Monitor().summary()
        while True:
            await asyncio.sleep(_PROGRESS_SECONDS)
            if (summary := monitor.summary()) != said:
                log.info("%s", said := summary)

    async def _commit_offsets(self) -> None:
        tables = (stage.table for stage in self.app.stages.values())
        await self.app.commit_offsets({where: at for table in tables for where, at in table.offsets.items()})

    def _on_assignment(self, is_settled: bool) -> None:
        self._context.monitor.joined = is_settled
        if is_settled:
            partitions = self._context.deployment.partitions
            log.info("Working on partitions %s of %d.", sorted(self.app.assigned), partitions)
