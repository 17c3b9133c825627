import inspect
from pathlib import Path

from truestar import compiled
from truestar.guard import sorting


def test_a_change_in_a_callee_changes_its_callers_stamp(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "_ROOT", tmp_path)
    package = tmp_path / "truestar"
    package.mkdir()
    (package / "top.py").write_text("from truestar import (\n    middle,\n)\n")
    (package / "middle.py").write_text("from truestar.bottom import step\n")

    def stamp(**texts):
        for name, text in texts.items():
            (package / f"{name}.py").write_text(text)
        compiled._read.cache_clear()
        compiled.source_stamp.cache_clear()
        return compiled.source_stamp(package / "top.py")

    assert stamp(bottom="step = 1") == stamp(unrelated="step = 2") != stamp(bottom="step = 2")


def test_numba_takes_the_stamp():
    cache = sorting.sort_positions._cache._cache_file
    assert cache._source_stamp == compiled.source_stamp(Path(sorting.__file__))
    assert "_source_stamp" in inspect.getsource(type(cache)._load_index)
