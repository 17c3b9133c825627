"""An OAuth token endpoint for the client-credentials grant, whose tokens the test broker takes."""

import base64
import json
import ssl
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, unquote_plus

from stream.servers import HOST


def unsigned_token(seconds, scope="kafka"):
    parts = {"alg": "none"}, {"sub": "truestar", "scope": scope, "exp": time.time() + seconds}
    return "".join(base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") + "." for part in parts)


class TokenEndpoint(HTTPServer):
    client_id = "truestar"
    client_secret = "oauth-pass-+:%41"

    def __init__(self, certificates):
        super().__init__((HOST, 0), _Handler)
        tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        tls.load_cert_chain(certificates.server)
        self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"https://{HOST}:{self.server_port}/token"
        self.lifetime, self.is_down, self.granted = 600, False, []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def answer(self, login, form):
        if self.is_down:
            return 503, {}
        if login != [self.client_id, self.client_secret] or form["grant_type"] != "client_credentials":
            return 401, {"error": "invalid_client"}
        self.granted.append(token := unsigned_token(self.lifetime, form.get("scope", "")))
        return 200, {"access_token": token, "token_type": "Bearer", "expires_in": self.lifetime}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        login = base64.b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode().split(":")
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        status, body = self.server.answer(list(map(unquote_plus, login)), form)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass
