"""True-Reputation beside the plain Python statement in the tests. Run: python -m benchmarks.true_reputation [LOG]"""

import time
import timeit

import click

from benchmarks.measure import heading, judge, show
from tests.truestar.methods import oracles
from truestar.logs import read_log
from truestar.marketplace import generate
from truestar.methods import estimate
from truestar.settings import Settings


@click.command()
@click.argument("path", required=False)
def main(path: str | None) -> None:
    """Time both on the log at PATH, or on a generated one."""
    settings = Settings()
    log = (read_log(path, settings).log if path else generate(100_000, votes=0).log).settled()
    rows = list(zip(*(column.tolist() for column in log.ratings), strict=True))
    compiled, plain = (
        min(timeit.repeat(run, timer=time.process_time, number=1, repeat=5))
        for run in (lambda: estimate("true-reputation", log, settings), lambda: oracles.true_reputation(rows))
    )
    heading(f"True-Reputation: {len(rows):,} ratings, best CPU time of five")
    show("plain Python", f"{plain:.3f} s")
    show("compiled", f"{compiled:.3f} s")
    judge("speed-up", plain / compiled, "times", at_least=30)


if __name__ == "__main__":
    main()
