import pytest

from truestar.errors import TruestarError
from truestar.events.batch import Kind
from truestar.logs import read_commands
from truestar.settings import Settings


def test_commands_are_in_time_order_with_the_untimed_last(tmp_path):
    (path := tmp_path / "commands").write_text(
        '{"action": "unban", "user": "a", "by": "m"}\n\n'
        '{"action": "ban", "user": "a", "by": "m", "time": 20}\n'
        '{"action": "confirm", "item": "x", "by": "m", "time": 10}\n'
    )
    events = read_commands(path, Settings(), end=99).events
    assert events[["kind", "time"]].tolist() == [(Kind.CONFIRM, 10), (Kind.BAN, 20), (Kind.UNBAN, 99)]


def test_a_bad_command_is_an_error(tmp_path):
    (path := tmp_path / "commands").write_text('\n{"action": "ban", "user": "a"}\n')
    with pytest.raises(TruestarError, match="line 2: no by"):
        read_commands(path, Settings())
