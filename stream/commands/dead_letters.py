"""`truestar dead-letters`."""

import asyncio
import base64
import math
from collections.abc import AsyncIterator
from typing import Any, NamedTuple

import click
import msgspec

from stream.clients.dead_letters import DeadLetter, read_dead_letters, resend
from stream.kafka.cluster import Cluster
from truestar.commands.options import Command, with_settings
from truestar.errors import TruestarError
from truestar.events.times import from_text
from truestar.results.wording import printable
from truestar.settings import Settings

_SHOWN_BYTES = 200


class _Choice(NamedTuple):
    ids: tuple[str, ...]
    topic: str | None
    cause: str | None
    since: str | None

    async def letters(self, cluster: Cluster) -> AsyncIterator[DeadLetter]:
        since = -math.inf if self.since is None else from_text(self.since)
        if math.isnan(since):
            raise TruestarError(f"--since {self.since!r} is not epoch seconds or ISO 8601")
        topic = self.topic and cluster.settings.topics.name(self.topic)
        async for letter in read_dead_letters(cluster):
            named = (not self.ids or letter.id in self.ids) and topic in (None, letter.topic)
            if named and (self.cause or "") in letter.cause and letter.timestamp >= 1000 * since:
                yield letter


def _with_choice(command: Command) -> Command:
    for option in (
        click.option("--since", metavar="TIME", help="Only records with this Kafka timestamp or a later one."),
        click.option("--cause", metavar="TEXT", help="Only those whose cause contains this."),
        click.option("--topic", type=click.Choice(["ratings", "votes", "catalog", "commands"]), help="Only from here."),
        click.argument("ids", nargs=-1, metavar="[TOPIC:PARTITION:OFFSET]..."),
    ):
        command = option(command)
    return command


@click.group()
def dead_letters() -> None:
    """List refused records, or send them again once the cause is mended.

    \b
    truestar dead-letters list --broker 127.0.0.1:9092
    truestar dead-letters resend --broker 127.0.0.1:9092 --cause "no user"
    """


@dead_letters.command("list")
@with_settings("broker")
@_with_choice
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines, with each record whole.")
def list_letters(settings: Settings, as_json: bool, **choice: Any) -> None:
    """Print where each refused record came from, its cause and its start."""

    async def show() -> int:
        count = 0
        async with Cluster(settings) as cluster:
            async for letter in _Choice(**choice).letters(cluster):
                click.echo(_as_json(letter) if as_json else _as_line(letter))
                count += 1
        return count

    click.echo(f"Dead letters: {asyncio.run(show()):,}.", err=True)


@dead_letters.command("resend")
@with_settings("broker")
@_with_choice
@click.option("--all", "everything", is_flag=True, help="Send every one.")
def resend_letters(settings: Settings, everything: bool, **choice: Any) -> None:
    """Send refused records to their topics again, unchanged. One that is still unusable is refused again."""
    if not (everything or any(choice.values())):
        raise click.UsageError("choose some by id, --topic, --cause or --since, or give --all")

    async def send() -> tuple[int, int]:
        async with Cluster(settings) as cluster:
            return await resend(settings, _Choice(**choice).letters(cluster))

    sent, skipped = asyncio.run(send())
    if choice["ids"] and not (sent or skipped):
        raise TruestarError("no dead letter has such an id")
    click.echo(f"Sent again: {sent:,}.")
    if skipped:
        raise TruestarError(f"{skipped:,} could not be sent: they were cut short, or came from no input topic")


def _as_line(letter: DeadLetter) -> str:
    start = letter.value[:_SHOWN_BYTES].decode(errors="backslashreplace")
    return printable(f"{letter.id}  {letter.cause}  {start}{'...' if len(letter.value) > _SHOWN_BYTES else ''}")


def _as_json(letter: DeadLetter) -> bytes:
    """Bytes that are not UTF-8 come as `key_base64` or `value_base64`."""
    fields = {"id": letter.id, **letter._asdict()}
    for name in ("key", "value"):
        if (data := fields.pop(name)) is not None:
            try:
                fields[name] = data.decode()
            except UnicodeDecodeError:
                fields[f"{name}_base64"] = base64.b64encode(data).decode()
    return msgspec.json.encode(fields)
