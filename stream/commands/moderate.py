"""`truestar moderate`."""

import asyncio
import getpass
import json
from typing import Any

import click
import msgspec

from stream.clients.submit import Submitter
from stream.commands.sources import explanations_from, with_source
from stream.kafka.cluster import Cluster
from truestar.commands.options import Command, with_settings
from truestar.errors import TruestarError
from truestar.events.times import EARLIEST, to_text
from truestar.report.text import audit_line
from truestar.settings import Settings

_ACTIONS = {
    "confirm": ("item", "Keep an item's flag up and its ratings held."),
    "dismiss": ("item", "Clear an item's flag and release its ratings."),
    "hold": ("item", "Hold one user's rating of an item, or the item's ratings in a period."),
    "release": ("item", "Release one user's rating of an item, or the item's ratings in a period."),
    "reopen": ("item", "Withdraw the verdict on an item's flag or watch, or any ruling on some of its ratings."),
    "ban": ("user", "Stop a user's or a ring's ratings and votes from counting, past and future."),
    "unban": ("user", "Let a banned user's or ring's ratings and votes count again."),
    "erase": ("user", "Remove a user's id, ratings and votes. This cannot be undone."),
}
_ON_RATINGS, _ON_RINGS = ("hold", "release", "reopen"), ("ban", "unban")
_WHICH_RATINGS = (
    click.option("--all", "everything", is_flag=True, help="Every rating of the item, past and future."),
    click.option("--until", metavar="TIME", help="The period's end, included."),
    click.option("--from", metavar="TIME", help="The period's start: epoch seconds or ISO 8601."),
    click.option("--user", metavar="ID", help="Just this user's rating."),
)
_WHICH_RING = click.option("--ring", metavar="ID", type=click.IntRange(1), help="In place of a user, a whole ring.")


@click.group()
def moderate() -> None:
    """Send a moderator's decision to the workers, or list the audit log.

    \b
    truestar moderate dismiss kettle-7 --note "a real recall" --broker 127.0.0.1:9092
    truestar moderate log --redis redis://127.0.0.1:6379
    """


@moderate.command()
@with_settings("redis")
@with_source
@click.option("--item", metavar="ID", help="Only commands that name this item.")
@click.option("--user", metavar="ID", help="Only commands that name this user.")
@click.option("--by", metavar="NAME", help="Only this moderator's commands.")
@click.option("--limit", type=click.IntRange(1), default=100, show_default=True, help="How many of the latest.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
def log(
    settings: Settings,
    folder: str | None,
    item: str | None,
    user: str | None,
    by: str | None,
    limit: int,
    as_json: bool,
) -> None:
    """List who did what, when and why, newest first."""
    with explanations_from(settings, folder) as (source, _):
        for entry in source.audit(limit, user, item, by):
            click.echo(msgspec.json.encode(entry) if as_json else audit_line(entry))


def _action(action: str, target: str) -> Command:
    @with_settings("broker")
    @click.argument(target, required=action not in _ON_RINGS)
    @click.option("--by", metavar="NAME", help="Who decided.  [default: your login name]")
    @click.option("--note", metavar="TEXT", help="Why, for the audit log.")
    def act(settings: Settings, by: str | None, everything: bool = False, **fields: Any) -> None:
        fields = {name: value for name, value in fields.items() if value is not None}
        choices = everything + bool(fields.keys() & {"user", "from", "until"})
        if action in _ON_RATINGS and (choices > 1 or (choices == 0 and action != "reopen")):
            raise click.UsageError("give --user, or a period with --from and --until, or --all")
        if action in _ON_RINGS and ("user" in fields) == ("ring" in fields):
            raise click.UsageError("give either a user or --ring")
        if action == "reopen" and everything:  # With no period, it would be about the flag.
            fields["from"] = to_text(EARLIEST)
        named = "ring" if "ring" in fields else target
        asyncio.run(_send(settings, json.dumps({"action": action, "by": by or _login(), **fields}).encode()))
        click.echo(f"Sent: {action} {named} {fields[named]!r}. `truestar moderate log` shows it once it is applied.")

    for option in _WHICH_RATINGS if action in _ON_RATINGS else [_WHICH_RING] if action in _ON_RINGS else ():
        act = option(act)
    return act


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        raise click.UsageError("say who decided with --by") from None


async def _send(settings: Settings, command: bytes) -> None:
    submitter, topic = Submitter(settings), settings.topics.name("commands")
    if refused := submitter.refusals("commands", [command]):
        raise TruestarError(refused[0][1])
    async with Cluster(settings) as cluster:
        if not await cluster.all_partitions(topic):
            raise TruestarError(f"Kafka has no topic {topic}: start a worker, or check the topics settings")
        await submitter.send(cluster, "commands", [command])


for _name, (_target, _about) in _ACTIONS.items():
    moderate.command(_name, help=_about, short_help=_about)(_action(_name, _target))
