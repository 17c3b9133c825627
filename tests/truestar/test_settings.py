import pytest

from truestar import Scale, TruestarError, load_settings


def test_flags_beat_variables_which_beat_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "truestar.toml").write_text(
        'method = "mean"\nseed = 1\nscale = [0, 10]\n[guard]\nthin-ratings = 4\nmemory = 7\n'
    )
    for name, value in {
        "METHOD": "roburec",
        "SEED": "2",
        "GUARD_MEMORY": "9",
        "REFINE": "off",
        "DETECTORS": "beta, spc",
    }.items():
        monkeypatch.setenv(f"TRUESTAR_{name}", value)
    settings = load_settings(overrides={"seed": "3"})
    assert (settings.seed, settings.method, settings.scale) == (3, "roburec", Scale(0, 10))
    assert (settings.guard.thin_ratings, settings.guard.memory) == (4, 9)
    assert (settings.refine, settings.detectors) == (False, ("beta", "spc"))


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("guard.memry", 9, "did you mean guard.memory"),
        ("guard.memory", "lots", "cannot take the value 'lots'"),
        ("guard.honest_share", "nan", "between 0 and 1"),
        ("method", "median", "choose from guard"),
        ("scale", "5:1", "lower number"),
        ("scale", "five", "LOW:HIGH"),
    ],
)
def test_a_bad_setting_names_its_cause(name, value, cause):
    with pytest.raises(TruestarError, match=cause):
        load_settings(overrides={name: value})


def test_a_bad_file_names_its_cause(tmp_path):
    with pytest.raises(TruestarError, match="cannot read"):
        load_settings(tmp_path / "absent.toml")
    (tmp_path / "bad.toml").write_text("method = ")
    with pytest.raises(TruestarError, match="not valid TOML"):
        load_settings(tmp_path / "bad.toml")


def test_secrets_are_not_printed():
    assert "hunter2" not in repr(load_settings(overrides={"redis": "redis://:hunter2@127.0.0.1:1"}))
