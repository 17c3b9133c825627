"""`truestar reproduce`."""

from importlib import import_module
from pathlib import Path

import click

from truestar.commands.options import with_settings
from truestar.errors import TruestarError
from truestar.lab.injection import Unsupported
from truestar.lab.papers import PAPERS
from truestar.logs import replacing, write_csv
from truestar.settings import Settings


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--paper", "papers", type=click.Choice(PAPERS), multiple=True, help="Only this one; may repeat.")
@click.option("--out", type=Path, metavar="DIR", help="Also write each table as CSV.")
@with_settings("seed")
def reproduce(settings: Settings, data: Path, papers: tuple[str, ...], out: Path | None) -> None:
    """Rerun each paper's main table, and print its figures beside ours and guard's.

    DATA holds ml-100k/, ml-100k-attacks/ and ciaodvd/. A paper whose data is missing is skipped.
    """
    tables = {}
    for paper in dict.fromkeys(papers or PAPERS):
        click.secho(f"== {paper}\n", bold=True)
        experiment = import_module(f"truestar.lab.papers.{paper.replace('-', '_')}")
        try:
            for number, table in enumerate(experiment.reproduce(data, settings), 1):
                table.show()
                tables[f"{paper}-{number}.csv"] = table
        except Unsupported as reason:
            click.echo(f"Skipped: {reason}.\n")
    if not tables:
        raise TruestarError(f"{data} holds the data for none of these papers")
    if out:
        with replacing(out) as folder:
            for name, table in tables.items():
                write_csv(table.frame(), folder / name)
