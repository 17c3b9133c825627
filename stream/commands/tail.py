"""`truestar tail`."""

import asyncio
import contextlib

import click
import msgspec

from stream.clients.tail import EVENTS, follow, line_of
from truestar.commands.options import with_settings
from truestar.settings import Settings


@click.command()
@with_settings("broker")
@click.option(
    "--topic",
    "topics",
    multiple=True,
    type=click.Choice(list(EVENTS)),
    default=("reputation-changes", "flagged-items"),
    help="What to follow; may repeat.  [default: changes and flags]",
)
@click.option("--item", "items", multiple=True, metavar="ID", help="Only this item; may repeat.")
@click.option("--from-start", is_flag=True, help="Begin with what the topics already hold.")
@click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after so many events.")
@click.option("--json", "as_json", is_flag=True, help="Print the events as JSON Lines.")
def tail(
    settings: Settings, topics: list[str], items: list[str], from_start: bool, count: int | None, as_json: bool
) -> None:
    """Print flags and reputation changes as they come, until Ctrl-C.

    \b
    truestar tail --broker 127.0.0.1:9092 --topic flagged-items --from-start
    """

    async def show(left: int | None) -> None:
        async with contextlib.aclosing(follow(settings, topics, from_start=from_start)) as fetches:
            async for events in fetches:
                chosen = [event for event in events if not items or event.item in items][:left]
                if chosen:
                    click.echo("\n".join(msgspec.json.encode(e).decode() if as_json else line_of(e) for e in chosen))
                if left is not None and not (left := left - len(chosen)):
                    return

    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(show(count))
