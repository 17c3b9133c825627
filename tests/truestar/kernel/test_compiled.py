"""The cache of compiled code, on a small kernel in processes of its own."""

import os
import subprocess
import sys

import pytest
from numba.core import config

from tests.rig.pipeline import ROOT
from tests.rig.read_only import UNPRIVILEGED, make_read_only
from truestar.kernel import code_cache
from truestar.kernel.compiled import compiled

pytestmark = pytest.mark.slow

KERNEL = """
import sys
from truestar.kernel.compiled import compiled

@compiled
def double(x):
    return 2 * x

assert all(double(number) == 2 * number for number in map(eval, sys.argv[1:]))
print(sum(double.stats.cache_misses.values()))
"""


@pytest.fixture
def image(tmp_path):
    (folder := tmp_path / "image").mkdir()
    (folder / "kernel.py").write_text(KERNEL)
    return folder


def start(image, *numbers, **variables):
    """How often the kernel was compiled to take these numbers, and what the process complained of."""
    environment = {"PATH": os.environ["PATH"], "PYTHONPATH": ROOT, "HOME": image} | variables
    command = [*UNPRIVILEGED, sys.executable, image / "kernel.py", *map(str, numbers)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout), done.stderr


def test_a_read_only_cache_is_read_and_what_it_lacks_is_saved_elsewhere(image, tmp_path):
    built = {"NUMBA_CACHE_DIR": image / "compiled"}
    assert start(image, 1, **built) == (1, "")
    make_read_only(image)

    compilations, complaints = start(image, 1, 1.5, 1j, **built)
    assert compilations == 2
    assert complaints.count("Set NUMBA_CACHE_DIR to a writable folder") == 1

    with_scratch = built | {"XDG_CACHE_HOME": tmp_path / "scratch"}
    assert start(image, 1, 1.5, **with_scratch) == (1, "")
    assert start(image, 1, 1.5, **with_scratch) == (0, "")


def test_a_damaged_cache_is_replaced(image):
    assert start(image, 1) == (1, "")
    (index,) = image.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:50])
    assert start(image, 1) == (1, "")
    assert start(image, 1) == (0, "")


def test_a_change_in_a_callee_changes_its_callers_stamp(tmp_path, monkeypatch):
    monkeypatch.setattr(code_cache, "_ROOT", tmp_path)
    package = tmp_path / "truestar"
    package.mkdir()
    (package / "top.py").write_text("from truestar import (\n    middle,\n)\n")
    (package / "middle.py").write_text("from truestar.bottom import step\n")

    def stamp(**texts):
        for name, text in texts.items():
            (package / f"{name}.py").write_text(text)
        code_cache._read.cache_clear()
        code_cache.source_stamp.cache_clear()
        return code_cache.source_stamp(package / "top.py")

    assert stamp(bottom="step = 1") == stamp(unrelated="step = 2") != stamp(bottom="step = 2")


def test_numba_takes_the_stamp(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))

    def double(x):
        return 2 * x

    def compilations(stamp):
        monkeypatch.setattr(code_cache, "source_stamp", lambda path: stamp)
        kernel = compiled(double)
        assert kernel(2) == 4
        return sum(kernel.stats.cache_misses.values())

    assert [compilations(stamp) for stamp in ("old", "old", "new")] == [1, 0, 1]


WITH_METHODS = """
from typing import NamedTuple
from truestar.kernel.compiled import lean, with_compiled_methods

class Fields(NamedTuple):
    factor: int

@with_compiled_methods
class Base(Fields):
    def scale(self, x):
        return self.factor * x

    def shift(self, x):
        return x + 1

@lean
def run(method, x):
    return method.shift(method.scale(x))
"""
OVERRIDE = """
from base import Base

class Other(Base):
    def shift(self, x):
        return x + {}
"""
CALLER = """
import sys
from base import Base, run
from other import Other

assert (run(Base(2), 3), run(Other(2), 3)) == (7, int(sys.argv[1]))
print(sum(run.stats.cache_misses.values()))
"""


def test_a_kernel_calls_a_subclass_and_notices_when_only_that_changes(image):
    (image / "base.py").write_text(WITH_METHODS)
    (image / "kernel.py").write_text(CALLER)

    def compilations(shift):
        (image / "other.py").write_text(OVERRIDE.format(shift))
        return start(image, 6 + shift)[0]

    assert [compilations(shift) for shift in (10, 10, 200)] == [2, 0, 1]
