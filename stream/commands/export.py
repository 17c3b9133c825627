"""`truestar export`."""

import click
from rich.console import Console

from stream.clients.export import read_result
from truestar.commands.options import with_settings
from truestar.commands.summary import print_summary
from truestar.settings import Settings


@click.command()
@with_settings("redis")
@click.option("--report/--no-report", default=True, help="Write report.html.  [default: on]")
@click.option("--out", default="truestar-out", show_default=True, metavar="DIR", help="Folder for the results.")
def export(settings: Settings, report: bool, out: str) -> None:
    """Write live state as the files that replay writes.

    Workers need not stop. Refused records are in the dead-letters topic, so rejected.csv has no rows.

    \b
    truestar export --redis redis://127.0.0.1:6379 --out results
    """
    console = Console(markup=False, highlight=False)
    with Console(stderr=True).status("Exporting"):
        result = read_result(settings)
        result.write(out, report=report)
    print_summary(result, console)
    console.print(f"Results are in {out}.", soft_wrap=True)
