"""An evaluation's figures, averaged, with their spread over seeds."""

import polars as pl

from truestar.lab.measures import GROUPS, MEASURES
from truestar.lab.tables import Table

OVERALL = "all campaigns"
NO_FIGURE = "-"


def summarise(results: pl.DataFrame) -> pl.DataFrame:
    """A row per campaign and method, then per method over all campaigns: each measure, and its `_sd` over seeds."""
    overall = results.group_by("method", "seed", maintain_order=True).agg(pl.col(*MEASURES).mean())
    both = pl.concat([results, overall.with_columns(campaign=pl.lit(OVERALL))], how="diagonal")
    columns = [column for name in MEASURES for column in (pl.mean(name), pl.std(name).alias(f"{name}_sd"))]
    return both.group_by("campaign", "method", maintain_order=True).agg(pl.len().alias("seeds"), *columns)


def cell(row: dict, name: str) -> str:
    style, value, spread = MEASURES[name].style, row[name], row[f"{name}_sd"]
    if value is None:
        return NO_FIGURE
    return f"{value:{style}}" + ("" if spread is None else f" ±{spread:{style}}")


def by_method(summary: pl.DataFrame, campaign: str = OVERALL) -> list[Table]:
    """A table for each group of measures, less the methods that have no such figures."""
    tables = []
    for title, measures in GROUPS.items():
        rows = summary.filter(pl.any_horizontal(pl.col(*measures).is_not_null()), campaign=campaign).to_dicts()
        cells = [[row["method"], *(cell(row, name) for name in measures)] for row in rows]
        if cells:
            tables.append(Table(title, ["method", *(measure.title for measure in measures.values())], cells))
    return tables


def by_campaign(summary: pl.DataFrame, name: str) -> list[Table]:
    """One measure's table, or none if no method has it."""
    known = summary.filter(pl.col(name).is_not_null())
    cells = {(row["campaign"], row["method"]): cell(row, name) for row in known.to_dicts()}
    campaigns, methods = (known[column].unique(maintain_order=True) for column in ("campaign", "method"))
    rows = [[campaign, *(cells.get((campaign, method), NO_FIGURE) for method in methods)] for campaign in campaigns]
    return [Table(f"By campaign: {MEASURES[name].title}", ["campaign", *methods], rows)] if rows else []
