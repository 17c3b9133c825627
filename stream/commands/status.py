"""`truestar status`."""

import asyncio
import time

import click
from rich.console import Console
from rich.table import Table

from state.layout import STAGES, UNFINISHED
from stream.clients.status import PATIENCE_SECONDS, Status, current_status, wait_until_caught_up
from truestar.commands.options import with_settings
from truestar.settings import Settings

_REMIND_EVERY = 10  # seconds, where there is no terminal to show a spinner


@click.command()
@with_settings("broker", "redis")
@click.option("--wait", is_flag=True, help="Return once every stage has caught up with the input there is now.")
@click.option(
    "--patience",
    type=click.FloatRange(0),
    default=PATIENCE_SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="With --wait, fail once nothing has moved for this long.",
)
def status(settings: Settings, wait: bool, patience: float) -> None:
    """Show how far each stage has got.

    \b
    truestar status --broker 127.0.0.1:9092 --redis redis://127.0.0.1:6379 --wait
    """
    _show(_wait(settings, patience) if wait else asyncio.run(current_status(settings)))


def _wait(settings: Settings, patience: float) -> Status:
    errors, told_at = Console(stderr=True, markup=False, highlight=False), time.monotonic()
    with errors.status("Waiting") as spinner:

        def tell(why: str) -> None:
            nonlocal told_at
            spinner.update(f"Waiting: {why}")
            if not errors.is_terminal and time.monotonic() - told_at > _REMIND_EVERY:
                errors.print(f"Waiting: {why}.", soft_wrap=True)
                told_at = time.monotonic()

        return asyncio.run(wait_until_caught_up(settings, patience, tell))


def _show(now: Status) -> None:
    console, deployment = Console(markup=False, highlight=False), now.deployment
    console.print(f"Method {deployment.method}, scale {deployment.scale}, partitions {deployment.partitions}.")
    table = Table("stage", box=None, pad_edge=False)
    table.add_column("events applied", justify="right")
    table.add_column("waiting", justify="right")
    for stage in STAGES:
        unit = "records" if stage == "intake" else "batches"
        table.add_row(stage, f"{now.events(stage):,}", f"{now.waiting(stage):,} {unit}")
    console.print(table)
    console.print(f"Dead letters: {now.dead_letters:,}. Refinement: {_refinement(now)}.", soft_wrap=True)
    for topic in now.shrunken:
        console.print(f"Topic {topic} ends before what was read of it: see a worker's log.", soft_wrap=True)
    for place in now.unfinished:
        console.print(f"In {place}, {UNFINISHED}.", soft_wrap=True)
    if deployment.change:
        console.print(f"The {deployment.change} is unfinished.")
    behind = any(map(now.waiting, STAGES)) or now.unsent() or now.is_unrefined() or now.shrunken or deployment.change
    console.print("Not caught up." if behind else "Caught up.")


def _refinement(now: Status) -> str:
    state = now.refinement
    if state and not state.enabled:
        return "off"
    if state and state.running_for is not None:
        return f"running for {state.running_for} s"
    if state and state.failure:
        return f"failed ({state.failure})"
    return "due" if now.is_unrefined() else "up to date"
