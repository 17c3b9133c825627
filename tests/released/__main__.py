"""Record the working tree as a release."""

import tempfile
from pathlib import Path

import click
import yaml

from stream.servers import embedded_broker, embedded_redis
from tests.released import HERE, RESULTS, SURFACE
from tests.released.samples import write_results
from tests.released.surface import surface
from tests.rig.pipeline import Pipeline


@click.command()
@click.argument("name")
def record(name):
    folder = HERE / name
    if (folder / SURFACE).exists():
        raise click.ClickException(f"{name} is recorded already, and a release does not change")
    with (
        embedded_broker() as broker,
        embedded_redis() as redis_url,
        Pipeline(broker, redis_url) as pipeline,
        tempfile.TemporaryDirectory() as scratch,
    ):
        facts = surface(pipeline, Path(scratch))
        write_results(Path(scratch), folder / RESULTS, "--no-report")
    heading = f"# What {name} offers, as recorded by `python -m tests.released {name}`.\n"
    (folder / SURFACE).write_text(heading + yaml.safe_dump(facts, sort_keys=False, width=1000))


if __name__ == "__main__":
    record()
