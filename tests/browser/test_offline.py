"""One visitor's story, in order: a visit, a start offline, and then a lecturer's new build."""

import os
import shutil
import subprocess
import sys
import threading
import zipfile
from contextlib import closing
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.browser.driver import PATIENCE_MS, ROOT, App
from tests.browser.uploads import edf_file, wfdb_files

LESSON = """version = 1
title = "Week one"
[[steps]]
title = "Our own record"
text = "Look at the slow drift."
state.record = "course:ours/first"
"""
# How many records the browser's copy of each build holds.
KEPT_RECORDS = """async () => {
  const kept = {};
  for (const name of await caches.keys()) {
    const requests = await (await caches.open(name)).keys();
    kept[name.split(" ").pop()] = requests.filter(({url}) => url.includes("/record.")).length;
  }
  return kept;
}"""


class Host(SimpleHTTPRequestHandler):
    """Lets nothing be cached, so that only the site's own copy can stand in for it."""

    def do_GET(self):
        if self.server.online:
            self.server.asked.append(self.path)
            super().do_GET()

    def end_headers(self):
        self.send_header("Cache-Control", "no-store")
        super().end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def host(site_folder, tmp_path_factory):
    root = tmp_path_factory.mktemp("offline")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Host, directory=root)) as server:
        server.online, server.asked = True, []
        server.folder = shutil.copytree(site_folder, root / "course", copy_function=os.link)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def visitor(browser, host):
    url = f"http://127.0.0.1:{host.server_port}/course/"
    with closing(App(browser, url, offline_copy=True)) as app:
        app.visit()
        app.page.wait_for_selector("html[data-offline=ready]", timeout=PATIENCE_MS)
        yield app


@pytest.fixture(scope="module")
def new_build(visitor, host, tmp_path_factory):
    """Built over the old one by an installed wheel, far from the checkout."""
    work = tmp_path_factory.mktemp("lecturer")
    make_wheel = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", work]
    subprocess.run(make_wheel, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(work.glob("*.whl"))) as wheel:
        wheel.extractall(work / "installed")
    (work / "ours").mkdir()
    edf_file(work / "ours" / "second.edf")
    wfdb_files(work / "ours" / "first.hea")
    (work / "week1.toml").write_text(LESSON)
    code = "import dashboard.cli as c, sys; assert 'installed' in c.__file__; sys.exit(c.main())"
    words = ["build", "--runtime", "registry", "--out", host.folder]
    words += ["--records", "ours", "--lessons", "week1.toml"]
    environment = {**os.environ, "PYTHONPATH": str(work / "installed")}
    subprocess.run([sys.executable, "-c", code, *words], cwd=work, env=environment, check=True)
    host.online, old = True, build_of(visitor)
    host.asked.clear()
    visitor.visit("?lesson=week1")
    assert build_of(visitor) != old
    return build_of(visitor)


def build_of(app):
    return app.page.locator("html").get_attribute("data-build")


def chosen_record(app):
    return app.control("Record").locator("option:checked").inner_text()


def test_after_one_visit_it_starts_offline_with_code_that_it_never_ran(visitor, host, tmp_path):
    assert not [path for path in host.asked if "/record." in path]
    host.online = False
    visitor.visit("?tab=records")
    edf_file(tmp_path / "night.edf")
    with visitor.page.expect_file_chooser() as chooser:
        visitor.page.locator(".hl-file-drop button").filter(visible=True).first.click()
    chooser.value.set_files(tmp_path / "night.edf")
    visitor.control("Record").locator("option:checked", has_text="night").wait_for(state="attached")
    assert not visitor.faults


def test_a_new_build_shows_at_once_with_its_lesson_and_one_record(visitor, host, new_build):
    assert visitor.text("Look at the slow drift.").is_visible()
    assert chosen_record(visitor) == "ours/first"
    assert len({path for path in host.asked if "/record." in path}) == 1


def test_the_new_copy_replaces_the_old_and_works_offline(visitor, host, new_build):
    for _ in range(PATIENCE_MS // 400):
        kept = visitor.page.evaluate(KEPT_RECORDS)
        if kept == {new_build: 1}:
            break
        visitor.page.wait_for_timeout(200)
    else:
        pytest.fail(f"the caches are still {kept}")
    assert not [path for path in host.asked if "/scipy." in path or path.endswith(".wasm")]
    assert not visitor.faults

    host.online = False
    visitor.visit("?record=course:ours/first")
    assert (build_of(visitor), chosen_record(visitor)) == (new_build, "ours/first")
    titles = visitor.control("Record").locator("option").all_inner_texts()
    visitor.open(next(title for title in titles if "second" in title))
    assert visitor.text("Are you offline?").is_visible()
    assert chosen_record(visitor) == "ours/first"
