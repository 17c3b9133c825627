"""Flags that stand for settings, shared by the commands."""

import functools
from collections.abc import Callable
from typing import Any

import click

from truestar.settings import DETECTORS, METHODS, load_settings

Command = Callable[..., Any]

_FLAGS = {
    "method": click.option("--method", type=click.Choice(METHODS), help="How to score.  [default: guard]"),
    "scale": click.option("--scale", metavar="LOW:HIGH", help="Lowest and highest rating, such as 1:5."),
    "refine": click.option("--refine/--no-refine", default=None, help="Run the whole-graph pass.  [default: on]"),
    "detectors": click.option("--detectors", metavar="NAMES", help=f"Also flag by: {', '.join(DETECTORS)}."),
    "seed": click.option("--seed", type=int, help="Seed of everything random.  [default: 0]"),
    "broker": click.option("--broker", metavar="HOST:PORT", help="Kafka bootstrap servers."),
    "redis": click.option("--redis", metavar="URL", help="Redis, such as redis://127.0.0.1:6379."),
    "partitions": click.option("--partitions", type=int, metavar="N", help="Partitions of each stage."),
    "http": click.option("--http", metavar="HOST:PORT", help="Serve the API and the console here."),
}


def with_settings(*flags: str) -> Callable[[Command], Command]:
    """Give a command the named flags, `--set` and `--config`; it receives them as one `settings` argument."""

    def decorate(command: Command) -> Command:
        @click.option("--set", "pairs", multiple=True, metavar="NAME=VALUE", help="Any other setting; may repeat.")
        @click.option("--config", metavar="FILE", help="TOML file of settings.  [default: truestar.toml]")
        @functools.wraps(command)
        def run(pairs: tuple[str, ...], config: str | None, **arguments: Any) -> Any:
            overrides = dict(_split(pair) for pair in pairs)
            overrides |= {flag: value for flag in flags if (value := arguments.pop(flag)) is not None}
            return command(settings=load_settings(config, overrides), **arguments)

        for flag in reversed(flags):
            run = _FLAGS[flag](run)
        return run

    return decorate


def _split(pair: str) -> tuple[str, str]:
    name, equals, value = pair.partition("=")
    if not equals:
        raise click.BadParameter("expected NAME=VALUE", param_hint="--set")
    return name.strip(), value
