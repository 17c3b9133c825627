"""On a quiet site, passes wait until they are affordable."""

import sys
import time

import pytest

from state.connection import connect
from state.refinement import read_refinement
from stream.refinement.allowance import Allowance
from tests.stream.crew import ratings

POOR_WORKER = """
from stream.cli import main
from stream.refinement import allowance
allowance._MOST_SAVED_SECONDS, allowance._SHARE_OF_A_CORE = 0, 1e-4
main()
"""


def passes_in_an_hour(cost, inputs_a_second):
    allowance, passes = Allowance(), 0
    for _ in range(3600):
        allowance.earn(1, inputs_a_second)
        if not allowance.overdrawn_for:
            allowance.spend(cost)
            passes += 1
    return passes


@pytest.mark.parametrize("cost", [2, 20, 100])
def test_a_trickle_buys_a_small_share_of_a_core_whatever_a_pass_costs(cost):
    assert 0.02 < passes_in_an_hour(cost, 1) * cost / 3600 < 0.07


def test_a_busy_site_can_afford_more():
    assert passes_in_an_hour(20, 100) > 10 * passes_in_an_hour(20, 1)


def test_a_pass_that_is_awaited_does_not_wait(kernels, pipeline):
    pipeline.overrides |= {"partitions": 1, "worker.refine_idle": 0.1}
    worker = pipeline.start_worker(launcher=[sys.executable, "-c", POOR_WORKER])
    worker.wait_until(lambda: "Working on" in worker.output(), 120)
    pipeline.send("ratings", ratings(5))
    pipeline.wait()
    passes = worker.output().count("Refined")

    pipeline.send("ratings", ratings(1, first=5))
    with connect(pipeline.redis_url) as redis:
        worker.wait_until(lambda: (read_refinement(redis).due_in or 0) > 100)
        time.sleep(0.5)
        assert read_refinement(redis).running_for is None
    pipeline.wait()
    assert worker.output().count("Refined") == passes + 1
