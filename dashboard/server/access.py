"""Who may reach the server, as options of Panel's own authentication."""

import ipaddress
import json
import secrets
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import panel as pn

from dashboard.assets import STATIC
from engine.errors import InputError

# Panel's own pages fetch pictures and fonts from other hosts.
_GATE = str(STATIC / "gate.html")


@dataclass(frozen=True)
class Access:
    """`urls` are the addresses that users type, where a name or a proxy stands in between."""

    address: str = "127.0.0.1"
    urls: Sequence[str] = ()
    password_file: Path | None = None
    oauth_provider: str | None = None
    users: Sequence[str] = ()
    waived: bool = False

    @property
    def exposed(self) -> bool:
        """Whether other machines can reach the server, directly or through a proxy."""
        hosts = [self.address, *(urlsplit(url).hostname or "" for url in self.urls)]
        return not all(map(_is_loopback, hosts))

    @property
    def local_host(self) -> str:
        """What a browser on this machine types."""
        if ":" in self.address:  # Bokeh takes no IPv6 number as an origin.
            return "localhost" if self.address in ("::", "::1") else socket.gethostname().lower()
        return "127.0.0.1" if self.address == "0.0.0.0" else self.address

    def origins(self, port: int) -> list[str]:
        """The pages that may open a socket. Any other could read records in a user's name."""
        hosts = {self.local_host, "localhost"}
        if not _is_loopback(self.address):
            hosts.add(socket.gethostname().lower())
        # Bokeh takes an origin without a port as port 80, whatever its scheme.
        named = {urlsplit(url).netloc.lower().removesuffix(":443") for url in self.urls}
        return sorted({f"{host}:{port}" for host in hosts} | named)

    def server_options(self) -> dict[str, Any]:
        """Keywords of `panel.serve`. Raises where the server would stand open unasked."""
        if self.users and not self.oauth_provider:
            raise InputError("--allow-user goes with --oauth-provider")
        if self.password_file:
            login: dict[str, Any] = {"basic_auth": _passwords(self.password_file)}
        elif self.oauth_provider:
            login = self._oauth_options()
        elif self.exposed and not self.waived:
            raise InputError(
                "other machines could reach this server and read its records: "
                "give --password-file or --oauth-provider, or waive the login with --no-auth"
            )
        else:
            return {}
        return login | {
            "cookie_secret": pn.config.cookie_secret or secrets.token_urlsafe(32),
            "login_template": _GATE,
            "logout_template": _GATE,
            "oauth_error_template": _GATE,
            "sign_sessions": True,
            "secret_key": secrets.token_bytes(32),
        }

    def _oauth_options(self) -> dict[str, Any]:
        from panel.auth import AUTH_PROVIDERS

        if self.oauth_provider not in AUTH_PROVIDERS:
            raise InputError(f"--oauth-provider takes one of {', '.join(sorted(AUTH_PROVIDERS))}")
        if not (pn.config.oauth_key and pn.config.oauth_secret):
            raise InputError("set PANEL_OAUTH_KEY and PANEL_OAUTH_SECRET to the provider's values")
        if self.users:
            pn.config.auth_template = _GATE
            pn.config.authorize_callback = lambda _: pn.state.user in self.users
        return {"oauth_provider": self.oauth_provider}


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _passwords(path: Path) -> str | dict[str, str]:
    """One password for everybody, or a JSON object of passwords by user."""
    try:
        text = path.read_text(encoding="utf-8-sig").strip()
        found: str | dict[str, str] = json.loads(text) if text.startswith("{") else text
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: the passwords cannot be read ({error})") from error
    each = list(found.values()) if isinstance(found, dict) else [found]
    if not each or not all(isinstance(one, str) and one and "\n" not in one for one in each):
        raise InputError(f'{path}: it must hold one password, or {{"user": "password", ...}}')
    return found
