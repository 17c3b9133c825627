"""The first replay after installing, whose kernels are interpreted."""

import shutil
import subprocess
import sys

import polars as pl
import pytest

import truestar
from tests.rig.pipeline import ROOT
from truestar.marketplace import generate

pytestmark = pytest.mark.slow


@pytest.fixture
def installed(tmp_path):
    """With no compiled code. Deleting it ends the compiler in the background."""
    for package in ("truestar", "state", "stream"):
        shutil.copytree(ROOT / package, tmp_path / "installed" / package, ignore=shutil.ignore_patterns("*.nb?"))
    yield tmp_path / "installed"
    shutil.rmtree(tmp_path / "installed", ignore_errors=True)


def test_it_writes_what_compiled_code_does(installed, tmp_path):
    ratings, votes = generate(1_000, farmed=True).write(tmp_path)
    text = pl.when(pl.col("time") % 5 == 0).then(
        pl.format("What I think of {} is best not said here: {}", "item", "user")
    )
    pl.read_csv(ratings).with_columns(text=text, verified=pl.col("time") % 3 > 0).write_csv(ratings)
    command = [sys.executable, "-P", "-m", "stream", "replay", ratings, "--votes", votes, "--out", tmp_path / "first"]
    environment = {"PYTHONPATH": installed, "HOME": installed}
    said = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stderr
    shutil.rmtree(installed, ignore_errors=True)
    assert "Compiling the engine in the background" in said and "the first time" not in said

    result = truestar.replay(ratings, votes=votes)
    result.write(tmp_path / "later")
    assert result.flags and result.users["ring"].max()
    for later in (tmp_path / "later").iterdir():
        assert (tmp_path / "first" / later.name).read_bytes() == later.read_bytes(), later.name
