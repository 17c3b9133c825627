"""A Redis primary with a replica, and sentinels to watch them."""

import contextlib

from stream.servers import HOST
from tests.rig.redis import RedisServer

SERVICE = "shop"
QUORUM = 2


class RedisPair(contextlib.ExitStack):
    """Two servers with `RedisServer`'s options. Either starts again as a primary."""

    def __init__(self, folder, **options):
        super().__init__()
        options["options"] = {"repl-diskless-sync-delay": 0, "masterauth": options.get("password") or ""}
        self.primary = RedisServer(_made(folder / "redis-1"), **options)
        self.replica = RedisServer(_made(folder / "redis-2"), **options | {"tls": self.primary.certificates})

    def __enter__(self):
        with contextlib.ExitStack() as starting:
            starting.enter_context(self.primary)
            with starting.enter_context(self.replica).client() as client:
                client.replicaof(HOST, self.primary.port)
            self.await_replica()
            self.push(starting.pop_all())
        return self

    def await_replica(self):
        """Return once it follows the primary, and has a whole append-only file of its own."""

        def follows():
            with self.primary.client() as primary, self.replica.client() as replica:
                info, seen = replica.info(), primary.info("replication").get("slave0", {})
            writing = info["aof_rewrite_in_progress"] or info["aof_rewrite_scheduled"]
            return info.get("master_link_status") == "up" and seen.get("state") == "online" and not writing

        self.replica.process.wait_until(follows)

    def fail_over(self):
        """A planned change of roles. It loses nothing, and leaves the clients' connections open."""
        self.await_replica()
        with self.primary.client() as client:
            client.execute_command("FAILOVER")
            self.primary.process.wait_until(lambda: client.info()["master_failover_state"] == "no-failover")
            assert client.info()["role"] == "slave", "Redis gave the failover up"
        self.primary, self.replica = self.replica, self.primary

    def promote(self):
        """Make the replica a primary without telling the old one, which stays writable."""
        with self.replica.client() as client:
            client.replicaof("NO", "ONE")
        self.primary, self.replica = self.replica, self.primary


class Sentinel(RedisServer):
    """Watches a primary as `SERVICE`, and acts quickly. It speaks TLS if the primary does."""

    name = "redis sentinel"

    def __init__(self, folder, primary, *, password=None):
        super().__init__(_made(folder), tls=primary.certificates, password=password)
        self.address = f"{HOST}:{self.port}"
        own = ("bind", "port", "dir", "requirepass", "tls-")
        lines = [f'{name} "{value}"' for name, value in self.options.items() if name.startswith(own)]
        lines += [
            f"sentinel monitor {SERVICE} {HOST} {primary.port} {QUORUM}",
            f"sentinel down-after-milliseconds {SERVICE} 2000",
            f"sentinel failover-timeout {SERVICE} 3000",
        ]
        if primary.options["requirepass"]:
            lines.append(f"sentinel auth-pass {SERVICE} {primary.options['requirepass']}")
        self._file = folder / "sentinel.conf"
        self._file.write_text("\n".join(lines) + "\n")

    def command(self):
        return ["redis-server", self._file, "--sentinel"]

    def state(self):
        with self.client() as client:
            return client.sentinel_masters()[SERVICE]


def _made(folder):
    folder.mkdir()
    return folder
