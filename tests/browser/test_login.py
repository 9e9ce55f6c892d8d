"""A lab server's login, with the proxy set up as the manual says."""

import os
import re
import sys
from contextlib import contextmanager
from shutil import which

import pytest
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE_MS, ROOT, App, free_port, listening, served_app
from tests.browser.oauth_mock import oauth_provider

READY = "html[data-heartloop=ready]"


@contextmanager
def nginx(folder, port, upstream_url):
    program = which("nginx", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
    if program is None:
        pytest.skip("nginx is not installed")
    (location,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text(), re.S)
    scratch = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(
        f"""daemon off; master_process off; pid nginx.pid; events {{}}
        http {{
            access_log off; {" ".join(f"{kind}_temp_path {kind};" for kind in scratch)}
            server {{
                listen 127.0.0.1:{port};
                {location.replace("http://127.0.0.1:5006", upstream_url.rstrip("/"))}
            }}
        }}"""
    )
    with listening([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], port):
        yield


def log_in(app, name, password):
    app.page.get_by_label("Name").fill(name)
    app.page.get_by_label("Password").fill(password)
    app.button("Log in").click()


def test_a_password_guards_the_app_behind_nginx_under_a_prefix(browser, tmp_path):
    (tmp_path / "users.json").write_text('{"student": "sinus rhythm"}')
    port = free_port()
    url = f"http://127.0.0.1:{port}/heartloop/"
    words = ["--url", url, "--password-file", tmp_path / "users.json"]
    with served_app(*words) as upstream, nginx(tmp_path, port, upstream):
        app = App(browser, url)
        app.page.goto(url + "?tab=rqa")
        log_in(app, "student", "flutter")
        expect(app.page.get_by_role("alert")).to_contain_text("do not match")
        log_in(app, "student", "sinus rhythm")
        app.page.wait_for_selector(READY, state="attached", timeout=PATIENCE_MS)
        assert app.page.url == url + "?tab=rqa"
        app.tab("Recurrence")
        assert app.source("recurrence-image")["image"]
        app.page.goto(url + "logout")
        app.page.get_by_role("link", name="Log in again").click()
        expect(app.button("Log in")).to_be_visible()
        assert not app.faults
        app.close()


def test_oauth_admits_only_the_users_named(browser):
    words = ["--oauth-provider", "generic", "--allow-user", "student@example.org"]
    with (
        oauth_provider() as provider,
        served_app(*words, env=os.environ | provider.variables) as url,
    ):
        provider.user = "stranger@example.org"
        app = App(browser, url)
        assert app.page.goto(url).status == 403
        expect(app.page.get_by_role("alert")).to_contain_text("stranger@example.org")
        app.close()
        provider.user = "student@example.org"
        app = App(browser, url)
        app.allowed_hosts.add(provider.host)
        assert app.visit().source("recurrence-image")["image"]
        assert not app.faults
        app.close()


def test_panel_serve_shows_the_same_app(browser, data):
    port = free_port()
    command = [sys.executable, "-m", "panel", "serve", "dashboard/app.py", "--port", port]
    command += ["--address", "localhost", "--args", data / "mitdb/100.hea"]
    with listening(command, port, cwd=ROOT):
        app = App(browser, f"http://localhost:{port}/app").visit()
        assert app.control("Record").locator("option:checked").inner_text() == "100"
        assert app.source("recurrence-image")["image"]
        assert not app.faults
        app.close()
