"""`truestar recommend`."""

from pathlib import Path

import click
import numpy as np
import polars as pl

from truestar.commands.log_options import with_log
from truestar.commands.options import with_settings
from truestar.commands.reading_notes import tell_how_read
from truestar.errors import TruestarError
from truestar.lab.judgement import judge
from truestar.lab.tables import Table
from truestar.logs import Reading, write_csv
from truestar.prediction.factorisation import factorise
from truestar.results.outputs import DIGITS
from truestar.settings import Settings


@click.command()
@click.option("--user", required=True, metavar="ID", help="Whom to recommend to.")
@click.option("--top", type=click.IntRange(1), default=10, show_default=True, help="How many items.")
@click.option("--out", type=Path, metavar="FILE", help="Also write the list as CSV.")
@with_settings("method", "scale", "refine", "seed")
@with_log
def recommend(reading: Reading, settings: Settings, user: str, top: int, out: Path | None) -> None:
    """List the items that a user has not rated and would rate highest.

    Predictions come from a factorisation of the ratings that the method admits, under the weights that it gives them.
    """
    tell_how_read(reading)
    log = reading.log.settled()
    code = log.users.index_of(user)
    if code is None:
        raise TruestarError(f"user {user!r} is not in the log")
    verdict = judge(log, settings)
    model = factorise(log, settings.prediction, verdict.weight, settings.seed)
    items = model.top(log, np.array([code]), top)[0]
    items = items[items >= 0]
    predicted, reputation = model.predict(np.full(len(items), code), items), verdict.reputation[items]
    best = pl.DataFrame(
        {"item": log.items.gather(items), "predicted": predicted.round(DIGITS), "reputation": reputation}
    )
    if out:
        write_csv(best.fill_nan(None), out)
    if best.is_empty():
        click.echo("This user has rated every item.")
        return
    rows = [[item, *(f"{score:.2f}" for score in scores)] for item, *scores in best.rows()]
    Table(f"For {user}, by {settings.method}", best.columns, rows).show()
