import itertools

import pytest

from truestar.logs import read_log
from truestar.settings import Settings, with_overrides


class Read:
    """A reading, with its events as plain tuples."""

    def __init__(self, reading):
        self.log, self.notes = reading.log, " | ".join(reading.notes)
        self.rejected = reading.rejected.select("line", "cause", "text").rows()
        users, items = self.log.users.to_list(), self.log.items.to_list()
        self.ratings = [(users[u], items[i], v, t) for u, i, v, t in zip(*self.log.ratings, strict=True)]
        self.votes = [(users[u], users[a], items[i], v, t) for u, a, i, v, t in zip(*self.log.votes, strict=True)]


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read logs from their contents. No file's name says what it holds."""
    folder, numbers = tmp_path_factory.mktemp("logs"), itertools.count()

    def source(content):
        if not isinstance(content, str | bytes):
            return content
        path = folder / f"file-{next(numbers)}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def run(*logs, votes=None, items=None, settings=None, **flags):
        chosen = with_overrides(Settings(), settings or {})
        return Read(read_log(list(map(source, logs)), chosen, votes=source(votes), items=source(items), **flags))

    return run
