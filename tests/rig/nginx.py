"""The system's nginx as a reverse proxy, in one process and with a configuration of its own."""

import os
import shutil

import pytest

from stream.servers.child import HOST, free_port, listening
from tests.rig.server import Server

_CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    server {{
        listen {address};
        location / {{ proxy_pass http://{upstream}; {directives} }}
    }}
}}
"""


class Nginx(Server):
    """A bare `proxy_pass` to `upstream`, unless `directives` add to it."""

    name = "nginx"

    def __init__(self, folder, upstream, directives=""):
        self.binary = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
        if not self.binary:
            required = os.environ.get("CI") or os.environ.get("TRUESTAR_TEST_SERVERS") == "real"
            (pytest.fail if required else pytest.skip)("needs nginx")
        self.folder, self.port = folder, free_port()
        self.address = f"{HOST}:{self.port}"
        text = _CONFIGURATION.format(address=self.address, upstream=upstream, directives=directives)
        (folder / "nginx.conf").write_text(text)

    def command(self):
        return [self.binary, "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]

    def ready(self):
        return listening(self.port)
