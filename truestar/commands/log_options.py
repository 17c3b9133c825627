"""The arguments and flags of every command that reads a log."""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from truestar.errors import TruestarError
from truestar.logs import read_log
from truestar.logs.layout import joined_columns
from truestar.logs.sheet import DATE_ORDERS
from truestar.settings import Settings

Command = Callable[..., Any]


def _columns_option(flag: str, help: str) -> Callable[[Any], Any]:
    return click.option(
        flag, metavar="NAMES", multiple=True, callback=lambda _, __, flags: joined_columns(flags), help=help
    )


_FLAGS = {
    "votes": click.option("--votes", metavar="FILE", help="Helpfulness votes on the reviews."),
    "items": click.option("--items", metavar="FILE", help="Release dates and categories of the items."),
    "columns": _columns_option(
        "--columns",
        "The log's columns in order, with - to skip one: user,item,-,review,rating,time. Or by name: user=buyer."
        " May repeat.",
    ),
    "vote_columns": _columns_option(
        "--vote-columns", "The same for votes: voter, author, item, review, helpfulness, time."
    ),
    "item_columns": _columns_option("--item-columns", "The same for items: item, released, category."),
    "links": click.option("--links", metavar="A,B", help="Columns that link accounts, besides ip, device and payment."),
    "item": click.option("--item", metavar="NAME", help="What was rated, for a file with no item column."),
    "dates": click.option("--dates", type=click.Choice(DATE_ORDERS), help="The order of a date such as 01/02/2024."),
    "encoding": click.option("--encoding", metavar="NAME", help="Code page of text that is not Unicode: cp1251."),
    "sheet": click.option("--sheet", metavar="NAME", help="The worksheet that holds the ratings."),
    "strict": click.option("--strict", is_flag=True, help="Fail on the first unusable row."),
}


def with_log(command: Command) -> Command:
    """Give a command LOG... and the reader's flags; it receives them as `reading`. Goes below `with_settings`."""
    return _with_log(command, required=True)


def with_optional_log(command: Command) -> Command:
    """As `with_log`, but `reading` is None when no LOG is named."""
    return _with_log(command, required=False)


def keep_inputs(out: str | Path, written: Iterable[str]) -> None:
    """Refuse to go on if one of the files to be written into `out` is among the running command's inputs."""
    given = click.get_current_context().params
    inputs = {Path(name).resolve() for name in (*given["logs"], given["votes"], given["items"]) if name}
    if clash := [path for name in written if (path := Path(out, name)).resolve() in inputs]:
        raise TruestarError(f"{clash[0]} is an input, and would be replaced; name another folder with --out")


def _with_log(command: Command, required: bool) -> Command:
    @functools.wraps(command)
    def run(logs: tuple[str, ...], settings: Settings, **arguments: Any) -> Any:
        flags = {flag: arguments.pop(flag) for flag in _FLAGS}
        if not logs and (given := [flag for flag, value in flags.items() if value]):
            raise click.UsageError(f"--{given[0].replace('_', '-')} needs a LOG")
        return command(reading=read_log(logs, settings, **flags) if logs else None, settings=settings, **arguments)

    for flag in reversed(_FLAGS.values()):
        run = flag(run)
    return click.argument("logs", nargs=-1, required=required, metavar="LOG..." if required else "[LOG...]")(run)
