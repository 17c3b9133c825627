import csv
import io

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from truestar.errors import TruestarError
from truestar.logs import read_written_csv, replacing, write_csv

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\tx", "\rx", " =1"]
HARMLESS = ["-5", "007", "a=b", "'tis", 'a,\n"b"']


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical, pl.Enum(FORMULAS + HARMLESS)])
def test_no_cell_is_a_formula(kind):
    frame = pl.DataFrame({"id": pl.Series((FORMULAS + HARMLESS) * 2, dtype=kind), "value": -1.5})
    write_csv(frame, file := io.BytesIO())
    written = list(csv.reader(io.StringIO(file.getvalue().decode(), newline="")))[1:]
    assert written == [[text, "-1.5"] for text in ["'" + formula for formula in FORMULAS] + HARMLESS] * 2


@given(st.lists(st.text("'=+-@\t\r\n\" ,a1é", min_size=1), min_size=1))
def test_written_texts_come_back_exactly(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "written[1].csv"
    write_csv(pl.DataFrame({"id": texts, "other": 1}), path)
    assert read_written_csv(path).collect()["id"].to_list() == texts


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_success_replaces_only_what_was_written(tmp_path):
    (tmp_path / "items.csv").write_text("old")
    (tmp_path / "mine.txt").write_text("kept")
    with replacing(tmp_path) as staging:
        (staging / "items.csv").write_text("new")
    assert contents(tmp_path) == {"items.csv": "new", "mine.txt": "kept"}


def test_failure_leaves_things_as_they_were(tmp_path):
    (tmp_path / "items.csv").write_text("old")
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(KeyboardInterrupt), replacing(folder) as staging:
            (staging / "items.csv").write_text("half")
            raise KeyboardInterrupt
    assert contents(tmp_path) == {"items.csv": "old"}


def test_nothing_moves_unless_everything_can(tmp_path):
    (tmp_path / "b").mkdir()
    with pytest.raises(TruestarError, match="a folder has that name"), replacing(tmp_path) as staging:
        (staging / "a").touch()
        (staging / "b").touch()
    assert [path.name for path in tmp_path.iterdir()] == ["b"]
