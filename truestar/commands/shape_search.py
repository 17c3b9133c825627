"""`truestar evaluate --search`."""

from dataclasses import replace
from pathlib import Path

import click
from click.core import ParameterSource

from truestar.errors import TruestarError
from truestar.events.log import Log
from truestar.lab.attack_setup import Campaign
from truestar.lab.injection import Unsupported
from truestar.lab.patient import PATIENT
from truestar.lab.search import TRAITS, Search
from truestar.lab.search_report import search_frame, shapes_beyond_mean, worst_shapes
from truestar.logs import replacing, write_csv
from truestar.settings import METHODS, Settings


def search_shapes(
    clean: Log, settings: Settings, methods: list[str], bases: list[Campaign], replays: int, out: Path
) -> None:
    if unfit := [name for name in methods if name not in METHODS]:
        raise click.BadParameter(f"{unfit[0]!r} gives no reputations for --search to move", param_hint="--method")
    if unfit := [base.kind for base in bases if base.kind not in PATIENT]:
        raise click.BadParameter(f"--search varies {', '.join(PATIENT)}; not {unfit[0]!r}", param_hint="--campaign")
    source = click.get_current_context().get_parameter_source
    fixed = [trait for trait in TRAITS if source(trait) is not ParameterSource.DEFAULT]
    fixed += ["cover"] * (bases[0].filler is not None)

    found = {}
    with replacing(out) as folder:
        for name in methods:
            try:
                found[name] = Search(clean, replace(settings, method=name), bases, fixed).run(replays)
            except Unsupported as reason:
                raise TruestarError(f"cannot search: {reason}") from None
            worst_shapes(name, found[name], clean.scale.span).show()
            shapes_beyond_mean(name, found[name]).show()
        write_csv(search_frame(found), folder / "search.csv")
    click.echo(f"Wrote {out / 'search.csv'}")
