"""`truestar attack`."""

from dataclasses import replace
from pathlib import Path

import click

from truestar.commands.campaign_options import with_campaign
from truestar.commands.log_options import keep_inputs, with_log
from truestar.commands.options import with_settings
from truestar.commands.reading_notes import tell_how_read
from truestar.errors import TruestarError
from truestar.lab.attack_files import write_attack
from truestar.lab.attack_setup import Campaign
from truestar.lab.campaigns import KINDS, mount
from truestar.lab.injection import Unsupported
from truestar.lab.traces import with_honest_traces
from truestar.logs import Reading, replacing
from truestar.settings import Settings


@click.command()
@click.option("--campaign", "kind", type=click.Choice(KINDS), default="burst", show_default=True, help="The attack.")
@click.option("--direction", type=click.Choice(["push", "nuke"]), default="push", show_default=True)
@click.option("--out", type=Path, default="attack", show_default=True, metavar="DIR", help="Where to write.")
@with_campaign
@with_settings("scale", "seed")
@with_log
def attack(reading: Reading, settings: Settings, shape: Campaign, kind: str, direction: str, out: Path) -> None:
    """Write a labelled test log from a clean one.

    DIR gets ratings.csv and votes.csv, each with a `fake` column, and targets.csv. The same seed gives the same files.
    """
    keep_inputs(out, ("ratings.csv", "votes.csv", "targets.csv"))
    tell_how_read(reading)
    campaign = replace(shape, kind=kind, push=direction == "push")
    try:
        mounted = mount(with_honest_traces(reading.log.settled(), shape.traces, settings.seed), campaign, settings.seed)
    except Unsupported as reason:
        raise TruestarError(f"cannot mount {campaign.name}: {reason}") from None
    with replacing(out) as folder:
        write_attack(mounted, folder)
    click.echo(
        f"{campaign.name}: {mounted.fake.sum():,} fake ratings and {mounted.fake_vote.sum():,} fake votes"
        f" against {len(mounted.targets):,} targets, written to {out}"
    )
