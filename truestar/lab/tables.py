"""Tables of figures, for the terminal."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from truestar.results.wording import printable

_ANY_WIDTH = 1000


@dataclass(frozen=True)
class Table:
    """Cells are text; the first column names the row."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def frame(self) -> pl.DataFrame:
        return pl.DataFrame(list(self.rows), schema=dict.fromkeys(self.header, pl.String), orient="row")

    def show(self) -> None:
        """Print it whole: a figure cut to fit a narrow terminal would mislead."""
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for position, name in enumerate(self.header):
            table.add_column(Text(name.replace(": ", "\n")), justify="right" if position else "left")
        for row in self.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        Console(width=_ANY_WIDTH).print(
            Text(printable(self.title), "bold"), *([table] if self.rows else []), "", sep="\n"
        )
