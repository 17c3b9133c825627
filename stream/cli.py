"""The `truestar` console script."""

import atexit
import errno
import gc
import importlib
from typing import Any

import click

from truestar.errors import TruestarError

# A command's module is imported only when it runs, so that `replay` does not pay for Faust.
COMMANDS = {
    "replay": ("truestar.commands", "Run a log through the engine, with no servers."),
    "explain": ("stream.commands", "Say why an item or a user was judged as it was."),
    "demo": ("stream.commands", "Run the whole pipeline on embedded servers."),
    "worker": ("stream.commands", "Process ratings from Kafka, with tables on Redis."),
    "publish": ("stream.commands", "Send a log to the input topics."),
    "status": ("stream.commands", "Show how far each stage has got."),
    "tail": ("stream.commands", "Print flags and reputation changes as they come."),
    "export": ("stream.commands", "Write live state as the files that replay writes."),
    "moderate": ("stream.commands", "Confirm, dismiss, hold, release, ban or erase."),
    "dead-letters": ("stream.commands", "List refused records, or send them again."),
    "attack": ("truestar.commands", "Write a labelled test log from a clean one."),
    "evaluate": ("truestar.commands", "Compare methods on a log."),
    "reproduce": ("truestar.commands", "Rerun the main table of each paper."),
    "recommend": ("truestar.commands", "List a user's top items from defended ratings."),
}
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        # The libraries make many lasting objects. Collecting among them, also at exit, slows a short run.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        name = cmd_name.replace("-", "_")
        return getattr(importlib.import_module(f"{COMMANDS[cmd_name][0]}.{name}"), name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, about) for name, (_, about) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except TruestarError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            raise click.ClickException(
                f"{error.filename}: {error.strerror}" if error.filename else str(error)
            ) from None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="truestar")
def main() -> None:
    """Keep star ratings honest.

    Settings come from flags, then TRUESTAR_* variables, then a TOML file.
    """
