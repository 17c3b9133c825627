"""`python -m stream.precompile` compiles all that a worker may run, for an image in which it cannot save code."""

import tempfile

import truestar
from stream.warmup import compile_kernels
from truestar.engine.names import hash_of
from truestar.marketplace import SMALLEST, generate
from truestar.settings import DETECTORS, METHODS, Settings


def precompile() -> None:
    compile_kernels()
    hash_of("a", 0)  # for reads by id
    log = generate(SMALLEST).log
    for method in METHODS:
        truestar.replay(log, Settings(method=method, detectors=DETECTORS))
    with tempfile.TemporaryDirectory() as folder:
        truestar.replay(generate().log).write(folder)  # large enough to have rings


if __name__ == "__main__":
    precompile()
