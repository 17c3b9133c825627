"""What a command that writes no rejected.csv says of how its log was read."""

import click

from truestar.logs import Reading
from truestar.results.wording import printable


def tell_how_read(reading: Reading) -> None:
    for note in reading.notes:
        click.echo(printable(note), err=True)
    if len(reading.rejected):
        file, line, cause, _ = reading.rejected.row(0)
        click.echo(
            printable(f"Unusable rows: {len(reading.rejected):,}, the first in {file}, line {line}: {cause}"), err=True
        )
