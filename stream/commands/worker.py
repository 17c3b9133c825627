"""`truestar worker`."""

import asyncio
import logging
import os
import signal

import click

from stream.worker.log_lines import start_logging
from stream.worker.tuning import tune_allocator
from truestar.commands.options import with_settings
from truestar.errors import TruestarError
from truestar.settings import Settings

log = logging.getLogger(__name__)


@click.command()
@with_settings("broker", "redis", "partitions", "method", "scale", "refine", "detectors", "http")
@click.option(
    "--rebuild",
    is_flag=True,
    help="Change the partitions, method or scale of the stored state. If Redis is empty, read the input again.",
)
@click.option("--accept-loss", is_flag=True, help="Go on even if Kafka has lost events that were not yet applied.")
@click.option("--json-logs", is_flag=True, help="Log one JSON object on each line.")
@click.option("--verbose", "-v", is_flag=True, help="Also log what Faust and the Kafka client do.")
def worker(settings: Settings, rebuild: bool, accept_loss: bool, json_logs: bool, verbose: bool) -> None:
    """Process ratings from Kafka, with tables on Redis.

    Missing topics are created. Start more workers to share the partitions (4, unless the first start says otherwise).
    SIGTERM finishes the batches in hand and exits with 0.

    \b
    truestar worker --broker 127.0.0.1:9092 --redis redis://127.0.0.1:6379
    """
    for number in (signal.SIGTERM, signal.SIGINT):  # Until the worker joins its group there is nothing to finish.
        signal.signal(number, lambda *_: os._exit(0))
    start_logging(settings, as_json=json_logs, verbose=verbose)
    tune_allocator()
    from stream.worker.main import run_worker  # slow to import

    code = 1
    try:
        asyncio.new_event_loop().run_until_complete(run_worker(settings, rebuild=rebuild, accept_loss=accept_loss))
        log.info("Stopped.")
        code = 0
    except TruestarError as error:
        log.error("%s", error)
    except Exception:
        log.exception("Stopped by an unexpected error. What was committed is safe.")
    # A thread that waits on a dead server would keep the process alive, and its supervisor content.
    os._exit(code)
