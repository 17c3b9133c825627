"""The flags that shape a campaign, shared by `attack` and `evaluate`."""

import functools
import math
from collections.abc import Callable
from typing import Any

import click

from truestar.lab.attack_setup import MOST_FAKE_ROWS, TARGET_CHOICES, Campaign
from truestar.lab.traces import TRACES

Command = Callable[..., Any]

_LONGEST_DAYS = 36_500


class _Number(click.FloatRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        if not math.isfinite(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def _flag(flag: str, field: str, about: str, **options: Any) -> tuple[str, Callable[[Command], Command]]:
    default = getattr(Campaign, field)
    return field, click.option(flag, field, default=default, show_default=bool(default), help=about, **options)


_FLAGS = dict(
    [
        _flag("--size", "size", "Fake ratings per real rating of a target.", type=_Number(0, min_open=True)),
        _flag("--of-users", "of_users", "Take --size as a share of all users.", is_flag=True),
        _flag("--filler", "filler", "Share of items rated as cover.  [default: a median user's]", type=_Number(0, 1)),
        _flag(
            "--cover",
            "cover",
            "Ratings of cover per account, in place of --filler.",
            type=click.IntRange(0, MOST_FAKE_ROWS),
        ),
        _flag("--selected", "selected", "Well-known items rated as cover.", type=click.IntRange(0)),
        _flag("--targets", "targets", "How many items to attack.", type=click.IntRange(1)),
        _flag("--choose", "choice", "Which items.", type=click.Choice(TARGET_CHOICES)),
        _flag("--target", "named", "Attack this item; may repeat.", multiple=True, metavar="ITEM"),
        _flag("--start", "start", "Share of the log that precedes the attack.", type=_Number(0, 1)),
        _flag("--days", "days", "Its length.  [default: by campaign]", type=_Number(0, _LONGEST_DAYS, min_open=True)),
        _flag(
            "--age", "age", "Days for which a farm warms each account.  [default: 90]", type=_Number(0, _LONGEST_DAYS)
        ),
        _flag("--mild", "mild", "Share of a patient campaign's strikes that are milder.", type=_Number(0, 1)),
        _flag(
            "--evidence",
            "traces",
            "Simulated evidence that the campaign leaves; may repeat.",
            multiple=True,
            type=click.Choice(list(TRACES)),
        ),
    ]
)


def with_campaign(command: Command) -> Command:
    """Give a command the flags; it receives them as `shape`, a `Campaign` whose kind is still to be set."""

    @functools.wraps(command)
    def run(**arguments: Any) -> Any:
        shape = Campaign(kind="", **{field: arguments.pop(field) for field in _FLAGS})
        if shape.cover is not None and shape.filler is not None:
            raise click.UsageError("--cover and --filler both say how much cover an account has; give one")
        return command(shape=shape, **arguments)

    flagged: Command = run
    for flag in reversed(_FLAGS.values()):
        flagged = flag(flagged)
    return flagged
