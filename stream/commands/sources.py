"""Where `explain` and `moderate log` read: a folder of results, or live state."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from truestar.errors import TruestarError
from truestar.report.folder import FAULTS, Folder
from truestar.settings import Settings

if TYPE_CHECKING:
    from truestar.report.lookup import Lookup

_DEFAULT_FOLDER = "truestar-out"

with_source = click.option(
    "--from",
    "--out",
    "folder",
    metavar="DIR",
    help=f"Folder of results.  [default: {_DEFAULT_FOLDER}, unless Redis is named]",
)


@contextlib.contextmanager
def explanations_from(settings: Settings, folder: str | None) -> Iterator[tuple["Folder | Lookup", str]]:
    """The source, and what to call it. A folder that is named wins over Redis, which a variable may have set."""
    if folder is None and settings.redis:
        from state.reader import reading  # slow to import

        with reading(settings) as lookup:
            yield lookup, "live state"
        return
    folder = folder or _DEFAULT_FOLDER
    try:
        yield Folder(folder), folder
    except FAULTS as error:
        raise TruestarError(f"{folder} is not as replay wrote it: {str(error).splitlines()[0]}") from None
