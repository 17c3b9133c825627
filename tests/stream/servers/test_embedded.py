import importlib.util
import signal
import sys
import time

import psutil
import pytest
import redis

from stream.servers import HOST, Child, embedded_broker, embedded_redis
from tests.rig import topics
from truestar.errors import TruestarError

HOLD_BOTH_SERVERS = """
import time
from stream.servers import embedded_broker, embedded_redis
with embedded_broker(), embedded_redis():
    print("up", flush=True)
    time.sleep(60)
"""


def test_the_broker_carries_records():
    with embedded_broker() as broker:
        topics.create(broker, ["notes"], partitions=2)
        topics.send(broker, "notes", [b"one", b"two"])
        assert sorted(record.value for record in topics.read(broker, "notes")) == [b"one", b"two"]


def test_valkey_starts_empty_beside_a_dump_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dump.rdb").write_text("someone else's")
    with embedded_redis() as url, redis.Redis.from_url(url) as client:
        assert client.dbsize() == 0


def test_servers_listen_on_loopback_only_and_die_with_a_killed_parent(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with Child("parent", [sys.executable, "-c", HOLD_BOTH_SERVERS]) as parent:
        parent.wait_until(lambda: "up" in parent.output())
        family = [child for child in psutil.Process(parent.pid).children() if child.name() != "sh"]
        sockets = [c for child in family for c in child.net_connections() if c.status == psutil.CONN_LISTEN]
        assert [socket.laddr.ip for socket in sockets] == [HOST, HOST]

        parent.signal(signal.SIGKILL)
        deadline = time.monotonic() + 10
        while any(map(_alive, family)) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert not any(map(_alive, family))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(TruestarError, match="`demo` extra"), embedded_broker():
        pass


def test_a_child_that_fails_to_start_is_quoted():
    with (
        Child("the server", [sys.executable, "-c", "raise SystemExit('port taken')"]) as child,
        pytest.raises(TruestarError, match=r"the server ended with status 1\s+port taken"),
    ):
        child.wait_until(lambda: False)


def test_stop_kills_a_child_that_ignores_the_request():
    stubborn = (
        "import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); print('up', flush=True); time.sleep(60)"
    )
    with Child("stubborn", [sys.executable, "-c", stubborn]) as child:
        child.wait_until(child.output)
        assert child.stop(seconds=0.1) == -signal.SIGKILL


def _alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
