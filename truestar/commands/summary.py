"""The few lines that close a run."""

import polars as pl
from rich.console import Console
from rich.table import Table
from rich.text import Text

from truestar.result import Result
from truestar.results.wording import counted, printable

_SHOWN = 10


def print_summary(result: Result, console: Console) -> None:
    """Totals, and the flagged items whose scores were corrected most."""
    items = result.items
    ratings, held = int(items["ratings"].sum()), int(items["held"].sum())
    flagged = items.filter(pl.col("flags") > 0)
    console.print(
        f"{counted(ratings, 'rating')} of {counted(len(items), 'item')}; {held:,} held ({held / max(1, ratings):.2%})."
    )
    console.print(f"Items flagged: {len(flagged):,}, of which {int(items['flagged'].sum()):,} still are.")
    if watching := int(items["watching"].sum()):
        console.print(f"Items on watch, with nothing held: {watching:,}.")
    if flagged.is_empty():
        return
    reasons = {case.item: case.reason for case in result.cases}
    table = Table(box=None, pad_edge=False)
    table.add_column("item", overflow="fold")
    for heading in ("mean", "reputation", "held"):
        table.add_column(heading, justify="right")
    table.add_column("why")
    gap = (pl.col("mean") - pl.col("reputation")).abs()
    for row in (
        flagged.sort(gap, descending=True, nulls_last=True, maintain_order=True).head(_SHOWN).iter_rows(named=True)
    ):
        scores = ("" if row[name] is None else f"{row[name]:.2f}" for name in ("mean", "reputation"))
        table.add_row(
            Text(printable(row["item"])), *scores, f"{row['held']:,}/{row['ratings']:,}", Text(reasons[row["item"]])
        )
    console.print()
    console.print(table)
    if len(flagged) > _SHOWN:
        console.print(f"... and {len(flagged) - _SHOWN:,} more.")
