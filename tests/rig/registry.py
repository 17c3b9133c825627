"""A server that gives a schema registry's answers, such as those recorded from a real one, and can fail."""

import base64
import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from stream.servers import HOST


class RecordedRegistry(HTTPServer):
    """It refuses connections until it is entered."""

    username, password = "truestar", "registry-pass-+:é"

    def __init__(self, answers, certificates):
        super().__init__((HOST, 0), _Handler, bind_and_activate=False)
        self.server_bind()
        tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        tls.load_cert_chain(certificates.server)
        self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.answers, self.is_failing, self.asked = dict(answers), False, []
        self.settings = {
            "registry.url": f"https://{HOST}:{self.server_port}",
            "registry.username": self.username,
            "registry.password": self.password,
            "registry.ca_file": str(certificates.authority),
        }

    def __enter__(self):
        self.server_activate()
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def answer(self, path, login):
        self.asked.append(path)
        if self.is_failing:
            return 503, "no healthy upstream"
        if login != "Basic " + base64.b64encode(f"{self.username}:{self.password}".encode()).decode():
            return 401, {"error_code": 401}
        if path in self.answers:
            return 200, self.answers[path]
        return 404, {"error_code": {"schemas": 40403, "subjects": 40402}.get(path.split("/")[1], 0)}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, body = self.server.answer(self.path, self.headers["Authorization"])
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass
