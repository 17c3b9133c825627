"""`truestar evaluate`."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
import polars as pl

from truestar.commands.campaign_options import with_campaign
from truestar.commands.log_options import with_log
from truestar.commands.options import with_settings
from truestar.commands.reading_notes import tell_how_read
from truestar.commands.shape_search import search_shapes
from truestar.errors import TruestarError
from truestar.events.log import Log
from truestar.lab.attack_files import attack_paths, read_attack
from truestar.lab.attack_setup import Campaign
from truestar.lab.campaigns import KINDS, mount
from truestar.lab.evaluation import CONTENDERS, Contender, Trial, run_trials
from truestar.lab.injection import Unsupported
from truestar.lab.labels import FAKE_LABELS, read_labels
from truestar.lab.measures import HEADLINES
from truestar.lab.page import render
from truestar.lab.scenarios import SCENARIOS, enact
from truestar.lab.search import FEWEST_REPLAYS, SEARCHED_KINDS
from truestar.lab.summary import by_campaign, by_method, summarise
from truestar.lab.traces import with_honest_traces
from truestar.logs import Reading, replacing, write_csv
from truestar.settings import Settings

USUAL_CAMPAIGNS = (
    *("average:push", "bandwagon:push", "love-hate:nuke", "vote-ring:push"),
    *("burst:nuke", "drip:push", "aged:push", "hijacked:nuke"),
)


@click.command()
@click.option(
    "--method", "methods", multiple=True, metavar="NAMES", help=f"Among: {', '.join(CONTENDERS)}.  [default: all]"
)
@click.option(
    "--campaign",
    "campaigns",
    multiple=True,
    metavar="NAMES",
    help=f"Attacks, with :push or :nuke for one direction: {', '.join(KINDS)}."
    f" Honest scenarios: {', '.join(SCENARIOS)}. Or all.  [default: eight attacks]",
)
@click.option(
    "--search",
    "replays",
    type=click.IntRange(FEWEST_REPLAYS, 10_000),
    metavar="REPLAYS",
    help="Look for the worst shape of patient campaign, in this many replays of each method.",
)
@click.option("--seeds", type=click.IntRange(1, 1000), default=3, show_default=True, help="Runs of each campaign.")
@click.option(
    "--attack", "attacks", type=Path, multiple=True, help="Ratings to add, or a folder of such files; may repeat."
)
@click.option("--labels", type=Path, metavar="FILE", help="Your labels on LOG: user,label or user,item,label.")
@click.option("--fake-label", multiple=True, metavar="TEXT", help=f"Marks a fake.  [default: {', '.join(FAKE_LABELS)}]")
@click.option("--out", type=Path, default="evaluation", show_default=True, metavar="DIR", help="Where to write.")
@with_campaign
@with_settings("scale", "refine", "seed")
@with_log
def evaluate(
    reading: Reading,
    settings: Settings,
    shape: Campaign,
    methods: tuple[str, ...],
    campaigns: tuple[str, ...],
    replays: int | None,
    seeds: int,
    attacks: tuple[Path, ...],
    labels: Path | None,
    fake_label: tuple[str, ...],
    out: Path,
) -> None:
    """Compare methods on a log: against generated campaigns, your attack files, or your labels.

    DIR gets evaluation.html, summary.csv (means and spread) and results.csv (every run); with --search, search.csv.
    """
    if labels and (campaigns or attacks):
        raise click.UsageError("--labels marks attacks that are in LOG already, so it excludes --campaign and --attack")
    if shape.traces and (attacks or labels):
        raise click.UsageError("--evidence is left by generated campaigns, so it excludes --attack and --labels")
    if replays and (attacks or labels):
        raise click.UsageError("--search makes its own attacks, so it excludes --attack and --labels")
    tell_how_read(reading)
    clean = with_honest_traces(reading.log.settled(), shape.traces, settings.seed)
    if replays:
        names, bases = _contenders(methods or (settings.method,)), _campaigns(campaigns or SEARCHED_KINDS, shape)
        search_shapes(clean, settings, names, bases, replays, out)
        return
    names = _contenders(methods)
    planned = _campaigns(campaigns or (() if attacks or labels else USUAL_CAMPAIGNS), shape)
    skipped: list[str] = []
    if labels:
        clean, attack = read_labels(clean, labels, settings, fake_label or FAKE_LABELS, shape.named)
        trials = iter([Trial(labels.name, settings.seed, attack)])
    else:
        trials = _trials(clean, settings, planned, seeds, attacks, shape.named, skipped)
    if not methods and not len(reading.log.votes.value):
        names.remove("review-quality")
        skipped.append("Skipped review-quality: without --votes it is the plain mean.")

    with replacing(out) as folder, warnings.catch_warnings(record=True) as caught:
        results = run_trials({name: Contender(name, clean, settings) for name in names}, _announced(trials))
        if results.is_empty():
            raise TruestarError(" ".join(["no campaign could be run.", *skipped]))
        about = f"{len(clean.ratings.value):,} clean ratings of {len(clean.items):,} items, on the scale {clean.scale}."
        _report(results, about, skipped + sorted({f"Note: {each.message}." for each in caught}), folder)
    click.echo(f"Wrote {out / 'evaluation.html'}, summary.csv and results.csv")


def _listed(values: tuple[str, ...]) -> list[str]:
    return list(dict.fromkeys(part.strip() for value in values for part in value.split(",")))


def _contenders(methods: tuple[str, ...]) -> list[str]:
    names = _listed(methods or CONTENDERS)
    if unknown := [name for name in names if name not in CONTENDERS]:
        raise click.BadParameter(f"{unknown[0]!r} is not one of {', '.join(CONTENDERS)}", param_hint="--method")
    return names


def _campaigns(names: tuple[str, ...], shape: Campaign) -> list[Campaign]:
    planned = []
    for name in _listed(names):
        kind, _, direction = name.partition(":")
        pushes = [push for way, push in (("push", True), ("nuke", False)) if direction in (way, "")]
        named = [replace(shape, kind=each, push=push) for each in KINDS if kind in (each, "all") for push in pushes]
        named += [replace(shape, kind=each) for each in SCENARIOS if name in (each, "all")]
        if not named:
            raise click.BadParameter(
                f"{name!r} is not one of {', '.join(KINDS)}, with :push or :nuke; nor of {', '.join(SCENARIOS)}",
                param_hint="--campaign",
            )
        planned += named
    return list(dict.fromkeys(planned))


def _trials(
    clean: Log,
    settings: Settings,
    planned: list[Campaign],
    seeds: int,
    attacks: tuple[Path, ...],
    targets: tuple[str, ...],
    skipped: list[str],
) -> Iterator[Trial]:
    """One at a time, since each holds a whole log."""
    for path in [path for given in attacks for path in attack_paths(given)]:
        name = path.name if len(attacks) == 1 else str(path)
        yield Trial(name, settings.seed, read_attack(clean, path, settings, targets))
    for campaign in planned:
        name, build = (campaign.kind, enact) if campaign.kind in SCENARIOS else (campaign.name, mount)
        for seed in range(settings.seed, settings.seed + seeds):
            try:
                yield Trial(name, seed, build(clean, campaign, seed))
            except Unsupported as reason:
                skipped.append(f"Skipped {name}{f' from seed {seed}' * (seed > settings.seed)}: {reason}.")
                break


def _announced(trials: Iterator[Trial]) -> Iterator[Trial]:
    for trial in trials:
        if click.get_text_stream("stderr").isatty():
            click.echo(f"\r\033[K{trial.campaign}, seed {trial.seed}\r", nl=False, err=True)
        yield trial


def _report(results: pl.DataFrame, about: str, notes: list[str], folder: Path) -> None:
    summary = summarise(results)
    write_csv(results, folder / "results.csv")
    write_csv(summary, folder / "summary.csv")
    (folder / "evaluation.html").write_text(render(summary, about, notes), encoding="utf-8")
    click.echo("\033[K" + "\n".join([about, *notes, ""]))
    headlines = HEADLINES if results["campaign"].n_unique() > 1 else ()
    for table in [*(each for name in headlines for each in by_campaign(summary, name)), *by_method(summary)]:
        table.show()
