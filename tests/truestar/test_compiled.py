from truestar import compiled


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
    from truestar.guard import sorting

    cache = sorting.sort_positions._cache._cache_file
    assert vars(cache).keys() == {
        "_cache_path",
        "_index_name",
        "_index_path",
        "_data_name_pattern",
        "_source_stamp",
        "_version",
    }
