"""`truestar publish`."""

import asyncio
import time

import click
from rich.console import Console
from rich.progress import Progress

from stream.clients.publish import publish_log
from truestar.commands.log_options import with_log
from truestar.commands.options import with_settings
from truestar.events.encode import count_records
from truestar.logs import Reading
from truestar.results.wording import printable
from truestar.scale import FIVE_STARS
from truestar.settings import Settings

_REJECTS_SHOWN = 5


@click.command()
@with_settings("broker", "partitions", "scale")
@with_log
def publish(settings: Settings, reading: Reading) -> None:
    """Send a log to the input topics, in order of time.

    A missing topic is created, with one partition unless --partitions says otherwise. Sending the same log again
    changes nothing.

    \b
    truestar publish ratings.csv --votes votes.csv --broker 127.0.0.1:9092
    """
    started, log = time.monotonic(), reading.log
    console, errors = Console(markup=False, highlight=False, soft_wrap=True), Console(stderr=True)
    for note in reading.notes:
        console.print(printable(note))
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Publishing", total=count_records(log))
        asyncio.run(publish_log(log, settings, lambda count: bar.advance(task, count)))
    votes = f" and {len(log.votes.time):,} votes" if len(log.votes.time) else ""
    console.print(f"Published {len(log.ratings.time):,} ratings{votes} in {time.monotonic() - started:.1f} s.")
    if len(reading.rejected):
        console.print(f"Unusable rows, not sent: {len(reading.rejected):,}.")
        for row in reading.rejected.head(_REJECTS_SHOWN).iter_rows(named=True):
            console.print(printable(f"  {row['file']}, line {row['line']}: {row['cause']}"))
    if settings.scale is None and log.scale != FIVE_STARS:
        console.print(f"Workers must run with --scale {log.scale}, or they refuse ratings outside {FIVE_STARS}.")
