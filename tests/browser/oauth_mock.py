"""An OAuth 2 provider on loopback, which logs in whoever `user` names without asking."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path, query = urlsplit(self.path)[2:4]
        if path != "/authorize":
            return self._answer({"email": self.server.user})
        asked = dict(parse_qsl(query))
        self.send_response(302)
        grant = urlencode({"code": "granted", "state": asked["state"]})
        self.send_header("Location", f"{asked['redirect_uri']}?{grant}")
        self.end_headers()

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self._answer({"access_token": "token", "token_type": "Bearer"})

    def _answer(self, content):
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())

    def log_message(self, *_):
        pass


@contextmanager
def oauth_provider():
    """The server, with the variables that point Panel's generic provider at it as `variables`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.host = f"127.0.0.1:{server.server_port}"
        server.variables = {"PANEL_OAUTH_KEY": "heartloop", "PANEL_OAUTH_SECRET": "secret"}
        for step in ("authorize", "token", "user"):
            server.variables[f"PANEL_OAUTH_{step.upper()}_URL"] = f"http://{server.host}/{step}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
