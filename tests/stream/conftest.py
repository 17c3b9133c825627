import pytest

from stream.worker.warmup import compile_kernels
from tests.stream.crew import Crew


@pytest.fixture(scope="session")
def kernels():
    """Compiled ahead, so that no test's patience is spent on it."""
    compile_kernels()


@pytest.fixture
async def crew(kernels, broker, redis_url):
    async with Crew(broker, redis_url) as crew:
        yield crew
