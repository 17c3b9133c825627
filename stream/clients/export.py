"""Live state as a replay's result."""

from state.connection import connect, explained
from state.snapshot import read_snapshot
from truestar.result import Result
from truestar.settings import Settings


def read_result(settings: Settings) -> Result:
    """Workers may go on meanwhile."""
    with connect(settings.redis) as redis, explained(redis):
        return Result(read_snapshot(redis), settings=settings)
