"""An evaluation as one HTML page that needs nothing else: no script, font or image is fetched."""

from collections.abc import Iterable
from html import escape
from importlib.resources import files

import polars as pl

from truestar.lab.measures import GROUPS, HEADLINES, MEASURES
from truestar.lab.summary import OVERALL, by_campaign, by_method
from truestar.lab.tables import Table

_WIDTH, _LABEL, _BAR, _ROW = 350, 138, 155, 21  # Pixels: the plot, its labels, its longest bar, one method's row.
_MOST_CAMPAIGN_PLOTS = 30


def render(summary: pl.DataFrame, about: str, notes: list[str]) -> str:
    overall = summary.filter(campaign=OVERALL)
    campaigns = summary.filter(pl.col("campaign") != OVERALL).partition_by("campaign", as_dict=True)
    body = [f"<h1>Which defence holds</h1><p>{escape(about)}</p>"]
    body.append("<p>Bars are means, and whiskers one standard deviation over seeds. The best in each is green.</p>")
    body += [f'<p class="note">{escape(note)}</p>' for note in notes]
    for table in by_method(summary):
        # A method that never flags would otherwise win on false flags.
        active = overall.filter(pl.any_horizontal(pl.col(*GROUPS[table.title]) != 0))
        plots = (_plot(active, name, each.title, each.legend) for name, each in GROUPS[table.title].items())
        body += [f"<h2>{escape(table.title)}</h2>", _grid(plots), _folded("Figures", table)]
    if len(campaigns) > 1:
        for measure in HEADLINES:
            drawn = [plot for (name,), rows in campaigns.items() if (plot := _plot(rows, measure, name))]
            heading = f"<h2>{MEASURES[measure].title.capitalize()} by campaign</h2>"
            body += [heading, _grid(drawn[:_MOST_CAMPAIGN_PLOTS])] if drawn else []
        body += [_folded(table.title, table) for name in MEASURES for table in by_campaign(summary, name)]
    style = files("truestar.lab").joinpath("page.css").read_text(encoding="utf-8")
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
        f"<title>Truestar evaluation</title><style>{style}</style></head><body>{''.join(body)}</body></html>\n"
    )


def _grid(plots: Iterable[str]) -> str:
    return f'<div class="plots">{"".join(plots)}</div>'


def _plot(rows: pl.DataFrame, name: str, title: str, legend: str = "") -> str:
    """A bar for each method that has the measure."""
    bars = rows.select("method", name, pl.col(f"{name}_sd").fill_null(0)).drop_nulls().rows()
    if not bars:
        return ""
    measure = MEASURES[name]
    pixels = _BAR / (max(0, *(value + spread for _, value, spread in bars)) or 1)
    best = measure.best(value for _, value, _ in bars)
    shapes = []
    for position, (method, value, spread) in enumerate(bars):
        y, left, right = (position + 0.5) * _ROW, max(0, value - spread) * pixels, max(0, value + spread) * pixels
        shapes.append(
            f'<g transform="translate({_LABEL} {y})" class="{"best" if value == best else "other"}">'
            f'<text x="-6" text-anchor="end">{escape(method)}</text>'
            f'<rect y="-7" height="14" width="{max(1, value * pixels):.1f}"/>'
            f'<path d="M{left:.1f} 0H{right:.1f}"/><text x="{right + 5:.1f}">{value:{measure.style}}</text></g>'
        )
    return (
        f"<figure><figcaption><b>{escape(title)}</b> {escape(legend)}</figcaption>"
        f'<svg viewBox="0 0 {_WIDTH} {len(bars) * _ROW}" role="img" aria-label="{escape(title)} by method">'
        f"{''.join(shapes)}</svg></figure>"
    )


def _folded(title: str, table: Table) -> str:
    header = "".join(f'<th scope="col">{escape(name)}</th>' for name in table.header)
    rows = "".join(
        f'<tr><th scope="row">{escape(name)}</th>{"".join(f"<td>{escape(cell)}</td>" for cell in cells)}</tr>'
        for name, *cells in table.rows
    )
    return f"<details><summary>{escape(title)}</summary><table><tr>{header}</tr>{rows}</table></details>"
