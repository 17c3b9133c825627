"""Inject faults into a loaded pipeline on Apache Kafka and redis-server, then audit it."""

import statistics
import sys
import tempfile
from pathlib import Path
from random import Random

import click

from tests.faults.audit import CHECKS, audit
from tests.faults.faults import FAULTS, schedule
from tests.faults.harness import run_faults
from tests.faults.upgrade import UPGRADE, leading_to_upgrade


@click.command(help=__doc__)
@click.option("--faults", "count", default=len(FAULTS), show_default=True, help="How many faults.")
@click.option("--only", multiple=True, type=click.Choice(list(FAULTS)), help="Draw from these faults; may repeat.")
@click.option("--upgrade", is_flag=True, help="First run the last release, break it a few times, and upgrade it.")
@click.option("--seed", default=0, show_default=True, help="Fixes the load, the faults' order and the victims.")
@click.option("--set", "pairs", multiple=True, metavar="NAME=VALUE", help="A setting of the workers; may repeat.")
@click.option("--keep", type=click.Path(path_type=Path), help="A new folder for logs and data, kept afterwards.")
def main(count, only, upgrade, seed, pairs, keep):
    random = Random(seed)
    faults = schedule(only or list(FAULTS), count, random)
    if upgrade:
        faults = leading_to_upgrade(random) + faults
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch, "run")
        folder.mkdir(parents=True)
        overrides = dict(pair.split("=", 1) for pair in pairs)
        run = run_faults(folder, faults, seed=seed, overrides=overrides, on_recovery=_print_recovery)
    violations = audit(run.outcome)
    _print_summary(run, violations)
    sys.exit(1 if violations or any(run.exit_codes) else 0)


def _print_recovery(recovery):
    line = f"{recovery.fault:<24}{recovery.seconds:5.1f} s  {', '.join(recovery.details)}"
    print(line.rstrip(), *recovery.crashes, sep="\n    ended: ", flush=True)


def _print_summary(run, violations):
    print(f"\n{'fault':<24}{'times':>6}{'median':>8}{'longest':>9}{'crashes':>9}")
    for fault in (*FAULTS, UPGRADE):
        if own := [recovery for recovery in run.recoveries if recovery.fault == fault]:
            seconds, crashes = [each.seconds for each in own], sum(len(each.crashes) for each in own)
            print(f"{fault:<24}{len(own):>6}{statistics.median(seconds):>8.1f}{max(seconds):>9.1f}{crashes:>9}")
    outputs = ", ".join(f"{len(dict(records)):,} {topic}" for topic, records in run.outcome.records.items())
    print(f"\n{run.events:,} events in; {outputs}; {run.outcome.repeats():,} repeats")
    print(f"exit codes after the last SIGTERM: {run.exit_codes}")
    for check in CHECKS:
        found = violations.get(check.__name__, [])
        print(f"{check.__name__}: {f'{len(found):,} VIOLATIONS' if found else 'ok'}", *found[:5], sep="\n    ")


if __name__ == "__main__":
    main()
