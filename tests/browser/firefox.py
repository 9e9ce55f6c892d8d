"""Drive the system's Firefox through Marionette. Playwright drives only its own patched build."""

import json
import socket
import subprocess
from contextlib import contextmanager
from shutil import which

from tests.browser.driver import PATIENCE_MS, free_port, listening

# Every script can use these. The app's parts lie in shadow roots, which a selector does not enter.
_HELPERS = """
const all = (selector, root = document) => [...root.querySelectorAll("*")].flatMap((node) => [
  ...(node.matches(selector) && node.checkVisibility() ? [node] : []),
  ...(node.shadowRoot ? all(selector, node.shadowRoot) : []),
]);
const until = async (test) => {
  while (!test()) await new Promise((resolve) => setTimeout(resolve, 100));
};
"""


def firefox_path():
    return which("firefox-esr") or which("firefox")


class Firefox:
    def __init__(self, connection, log):
        self._stream, self._log, self._count = connection.makefile("rwb"), log, 0
        self._read()  # Its greeting.
        self.command("NewSession", timeouts={"script": PATIENCE_MS, "pageLoad": PATIENCE_MS})

    def _read(self):
        digits = b""
        while (character := self._stream.read(1)) != b":":
            assert character, "Firefox has quit"
            digits += character
        return json.loads(self._stream.read(int(digits)))

    def command(self, name, **parameters):
        self._count += 1
        message = json.dumps([0, self._count, f"WebDriver:{name}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, result = self._read()
        assert not error, (error["message"], self.errors)
        return result.get("value") if isinstance(result, dict) else result

    def run(self, body, *values):
        """The result of an async function's body, which has `values` as `arguments`."""
        script = f"{_HELPERS}\nreturn (async () => {{ {body} }})();"
        return self.command("ExecuteScript", script=script, args=values)

    def visit(self, url):
        self.command("Navigate", url=url)
        state = "document.documentElement.dataset.heartloop"
        assert self.run(f"await until(() => {state}); return {state};") == "ready", self.errors

    def drag(self, start, end):
        move = [{"type": "pointerMove", "x": int(x), "y": int(y)} for x, y in (start, end)]
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        steps = [move[0], down, move[1] | {"duration": 200}, up]
        self.command("PerformActions", actions=[{"type": "pointer", "id": "m", "actions": steps}])

    @property
    def errors(self):
        """What pages have thrown or logged as errors, but not the browser's own parts."""
        lines = self._log.read_text(errors="replace").splitlines()
        thrown = ("JavaScript error: http", "JavaScript error: blob", "JavaScript error: , ")
        return [line for line in lines if line.startswith(thrown) or "Traceback" in line]


@contextmanager
def firefox(profile):
    port = free_port()
    with socket.socket() as dead_end, (log := profile / "log.txt").open("w") as output:
        dead_end.bind(("127.0.0.1", 0))
        preferences = {
            "marionette.port": port,
            "devtools.console.stdout.content": True,
            # All but loopback goes to a proxy that never listens, so nothing leaves the machine.
            "network.proxy.type": 1,
            "network.proxy.failover_direct": False,
            "network.proxy.allow_bypass": False,
            "network.dns.disabled": True,
            "network.captive-portal-service.enabled": False,
            "network.connectivity-service.enabled": False,
        }
        for scheme in ("http", "ssl"):
            host, dead_port = dead_end.getsockname()
            preferences[f"network.proxy.{scheme}"] = host
            preferences[f"network.proxy.{scheme}_port"] = dead_port
        lines = (f'user_pref("{name}", {json.dumps(v)});\n' for name, v in preferences.items())
        (profile / "user.js").write_text("".join(lines))
        command = [firefox_path(), "--headless", "--marionette", "--no-remote"]
        command += ["--profile", profile, "--width=1366", "--height=854"]
        with (
            listening(command, port, stdout=output, stderr=subprocess.STDOUT),
            socket.create_connection(("127.0.0.1", port), 2 * PATIENCE_MS / 1000) as connection,
        ):
            yield Firefox(connection, log)
