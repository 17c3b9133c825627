import polars as pl
import pytest

import truestar
from truestar.marketplace import generate
from truestar.settings import Settings


@pytest.mark.parametrize(
    ("method", "partitions"),
    # RobuRec's site-wide figures are each partition's own, so only one partition repeats a replay exactly.
    [("roburec", 1), ("true-reputation-age", 3), ("review-quality", 3)],
)
@pytest.mark.long
def test_a_worker_reaches_the_reputations_of_a_replay(pipeline, tmp_path, method, partitions):
    ratings, votes = generate(2000).write(tmp_path)
    pipeline.overrides |= {"method": method, "partitions": partitions, "detectors": "spc", "worker.refine_idle": 0.2}
    pipeline.run("publish", ratings, "--votes", votes)
    pipeline.start_worker()
    pipeline.wait()
    live = pl.read_csv(pipeline.export(tmp_path / "live") / "items.csv").sort("item")
    replayed = truestar.replay(ratings, Settings(method=method, detectors=("spc",)), votes=votes).items
    assert live["reputation"].to_list() == pytest.approx(replayed["reputation"].to_list(), abs=1e-3)
    assert live["flagged"].to_list() == replayed["flagged"].to_list()
    assert (live["reputation"] - live["mean"]).abs().max() > 0.01
