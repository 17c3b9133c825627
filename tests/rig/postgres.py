"""The system's PostgreSQL, with logical replication on."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from stream.servers import HOST, free_port
from tests.rig.server import Server

# PostgreSQL refuses to run as root.
AS_OWNER = [] if os.geteuid() else ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"]


def _program(name):
    """Debian keeps the server's programs off the path."""
    found = max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None) or shutil.which(name)
    assert found, f"{name} is missing: install PostgreSQL"
    return found


class Postgres(Server):
    """Anyone on loopback may log in as any role."""

    name = "PostgreSQL"

    def __init__(self):
        self.port, self._folder = free_port(), tempfile.mkdtemp()  # pytest's folders are closed to other users.
        if AS_OWNER:
            shutil.chown(self._folder, "postgres")
        initdb = [_program("initdb"), "--no-sync", "--auth=trust", "--username=postgres", "-E", "UTF8", self._folder]
        subprocess.run([*AS_OWNER, *initdb], check=True, capture_output=True, cwd=self._folder)

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self._folder, ignore_errors=True)

    def command(self):
        options = {"listen_addresses": HOST, "port": self.port, "unix_socket_directories": "", "fsync": "off"}
        options |= {"wal_level": "logical", "timezone": "UTC"}
        flags = (f"--{name}={value}" for name, value in options.items())
        return [*AS_OWNER, _program("postgres"), "-D", self._folder, *flags]

    def ready(self):
        return subprocess.run([_program("pg_isready"), "-q", "-h", HOST, "-p", str(self.port)]).returncode == 0

    def run(self, script, database="postgres"):
        """What a script prints."""
        psql = [_program("psql"), "-XqAt", "-v", "ON_ERROR_STOP=1", "-h", HOST, "-p", str(self.port), "-U", "postgres"]
        done = subprocess.run([*psql, database], input=script, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout
