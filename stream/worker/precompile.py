"""`python -m stream.worker.precompile` compiles all that a worker may run, for a read-only image."""

import tempfile

import truestar
from stream.worker.warmup import compile_kernels
from truestar.kernel.names import hash_of
from truestar.marketplace import SMALLEST, generate
from truestar.settings import DETECTORS, METHODS, Settings


def precompile() -> None:
    hash_of("a", 0)  # for reads by id
    log = generate(SMALLEST).log
    for method in METHODS:
        compile_kernels(Settings(method=method))
        truestar.replay(log, Settings(method=method, detectors=DETECTORS))
    with tempfile.TemporaryDirectory() as folder:
        truestar.replay(generate(farmed=True).log).write(folder)  # large enough to have rings


if __name__ == "__main__":
    precompile()
