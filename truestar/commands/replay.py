"""`truestar replay`."""

import time
import warnings
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from truestar import logs
from truestar.commands.log_options import keep_inputs, with_log
from truestar.commands.options import with_settings
from truestar.commands.summary import print_summary
from truestar.engine.first_run import without_waiting
from truestar.engine.local import run_log
from truestar.events.history import last_time
from truestar.result import CSV_FILES, Result
from truestar.results.wording import printable
from truestar.settings import Settings


@click.command()
@with_settings("method", "scale", "refine", "detectors", "seed")
@with_log
@click.option("--commands", metavar="FILE", help="Moderation commands, as JSON Lines, applied at their times.")
@click.option("--report/--no-report", default=True, help="Write report.html.  [default: on]")
@click.option("--out", default="truestar-out", show_default=True, metavar="DIR", help="Folder for the results.")
def replay(settings: Settings, reading: logs.Reading, commands: str | None, report: bool, out: str) -> None:
    """Run logs through the engine, with no servers, and write what it found.

    Several logs merge by time; `-` reads standard input. The very first run compiles the engine, which takes a
    minute or two. A small log does not wait for that.

    \b
    truestar replay ratings.csv --out results
    truestar explain ITEM --from results
    """
    keep_inputs(out, CSV_FILES)
    started, log = time.monotonic(), reading.log
    console, errors = Console(markup=False, highlight=False), Console(stderr=True)
    for note in reading.notes:
        console.print(printable(note), soft_wrap=True)
    moderation = logs.read_commands(commands, settings, last_time(log)) if commands else None
    events = len(log.ratings.time) + len(log.votes.time)
    with (
        without_waiting(log),
        Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar,
        warnings.catch_warnings(record=True) as caught,
    ):
        task = bar.add_task("Replaying", total=events)
        snapshot = run_log(log, settings, moderation, lambda count: bar.advance(task, count))
        bar.add_task("Writing", total=None)
        result = Result(snapshot, reading.rejected, settings)
        result.write(out, report=report)
    for warning in caught:
        console.print(f"Note: {warning.message}.", soft_wrap=True)
    votes = f" and {len(log.votes.time):,} votes" if len(log.votes.time) else ""
    seconds = time.monotonic() - started
    console.print(f"Replayed {len(log.ratings.time):,} ratings{votes} with {settings.method} in {seconds:.1f} s.")
    if len(reading.rejected):
        console.print(f"Unusable rows: {len(reading.rejected):,}; see {Path(out, 'rejected.csv')}.", soft_wrap=True)
    print_summary(result, console)
    console.print(f"Results are in {out}.", soft_wrap=True)
