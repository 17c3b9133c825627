"""The system's redis-server, set up as for production: every write on disk before its reply, and no eviction."""

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from stream.servers import HOST, free_port
from tests.rig.certificates import Certificates
from tests.rig.server import Server

DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction", "save": ""}
DURABLE["auto-aof-rewrite-min-size"] = "1gb"  # At the default of 64 MB, Redis would fork every few seconds.
DURABLE["rdbcompression"] = "no"  # Compressing would make each rewrite take a core for longer.


class RedisServer(Server):
    """With `tls` it speaks only TLS. Give True for new `certificates`, or those to use."""

    name = "redis-server"

    def __init__(self, folder, *, tls=False, password=None, options=None):
        self.folder = folder
        self.port = free_port()
        self.certificates = Certificates.issue(folder) if tls is True else tls or None
        self.url = f"{'rediss' if tls else 'redis'}://{f':{password}@' if password else ''}{HOST}:{self.port}"
        self.options = {"bind": HOST, "port": self.port, "dir": folder, "requirepass": password or ""} | DURABLE
        if self.certificates:
            self.options |= {"port": 0, "tls-port": self.port, "tls-auth-clients": "no"}
            self.options |= {"tls-cert-file": self.certificates.server, "tls-key-file": self.certificates.server}
            self.options |= {"tls-replication": "yes", "tls-ca-cert-file": self.certificates.authority}
        self.options |= options or {}

    def client(self):
        trust = {"ssl_ca_certs": str(self.certificates.authority)} if self.certificates else {}
        return redis.Redis.from_url(self.url, retry=Retry(NoBackoff(), 0), **trust)

    def command(self):
        return ["redis-server", *(part for name, value in self.options.items() for part in (f"--{name}", value))]

    def ready(self):
        try:
            with self.client() as client:
                return client.ping()
        except redis.ConnectionError:  # Also while it loads its file.
            return False
