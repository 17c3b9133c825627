"""An endpoint for alerts, on loopback."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from standardwebhooks import Webhook

SECRET = "whsec_" + "c2VjcmV0" * 4


class Received(NamedTuple):
    path: str
    headers: dict
    body: bytes
    status: int | None

    def verified(self, secret=SECRET):
        return Webhook(secret).verify(self.body, self.headers)


class Receiver(ThreadingHTTPServer):
    """`answers` has, for a path, the statuses to give before 200. None gives no answer until the receiver closes."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.received, self.answers, self.closing = [], {}, threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def url(self, path):
        return f"http://127.0.0.1:{self.server_port}{path}"

    def at(self, path):
        return [one for one in self.received if one.path == path]

    def taken(self, path):
        return [json.loads(one.body) for one in self.at(path) if one.status == 200]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        status = next(self.server.answers.get(self.path, iter(())), 200)
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append(Received(self.path, dict(self.headers), body, status))
        if status is None:
            self.server.closing.wait()
            return
        with contextlib.suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.send_header("Content-Length", "0")
            self.end_headers()

    def log_message(self, *_):
        pass
