"""The columns of a log that add evidence: purchases, texts and links. No row is rejected for them."""

import polars as pl

from truestar.events.details import LINK
from truestar.logs import cells
from truestar.logs.columns import NO_VALUE
from truestar.logs.layout import Layout, find_column
from truestar.logs.names import Form
from truestar.logs.sheet import Options, Sheet
from truestar.logs.table import Table


def with_links(sheet: Sheet, form: Form, layout: Layout, options: Options) -> Layout:
    """The layout with every link as a field that starts with LINK, also those that are named or nested."""
    fields, usual = options.settings.fields, set(form.details) - {"verified", "text"}
    links = {field: position for field, position in layout.items() if field in usual}
    rest = {field: position for field, position in layout.items() if field not in usual}
    nest = fields.paths(form.topic)["links"] + "."
    for position, name in enumerate(sheet.header or ()):
        if name.startswith(nest) and position not in layout.values():
            links[name.removeprefix(nest)] = position
    for name in (*options.links, *fields.more_links):
        if (found := find_column(sheet, name)) is not None and found not in links.values():
            links[name.rpartition(".")[2]] = found
    return rest | {LINK + name: position for name, position in links.items()}


def parse_details(table: Table) -> None:
    frame, limit = table.frame, table.options.settings.limits.text_chars
    if "verified" in table:
        written = frame["verified"].cast(pl.String).str.strip_chars().str.to_lowercase()
        words = written.str.extract(r"^(un|not )?verified\b", 0).replace_strict(
            {"verified": True, None: None}, default=False, return_dtype=pl.Boolean
        )
        frame = frame.with_columns(verified=(read := cells.switches(frame["verified"]).fill_null(words)))
        if unread := written.filter(~written.str.contains(NO_VALUE) & (written != "") & read.is_null()).len():
            table.remark(f"values of verified that are neither true nor false ({unread:,}) are ignored")
    if "text" in table:
        frame = frame.with_columns(pl.col("text").cast(pl.String).str.head(limit))
    link = pl.selectors.starts_with(LINK).cast(pl.String).str.strip_chars()
    table.frame = frame.with_columns(pl.when((link != "") & ~link.str.contains(NO_VALUE)).then(link).name.keep())


def details_in(frame: pl.DataFrame) -> pl.DataFrame | None:
    details = frame.select(pl.selectors.by_name("verified", "text", require_all=False) | pl.selectors.starts_with(LINK))
    return details if details.width else None
