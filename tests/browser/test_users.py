"""Two users of one server."""

import os
import time

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE_MS, App, served_app


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def is_idle(process):
    before = sum(process.cpu_times()[:2])
    time.sleep(1)
    return sum(process.cpu_times()[:2]) - before < 0.03


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    for name in ("served/shared.csv", "private.csv", "mine.csv"):
        (folder / name).parent.mkdir(exist_ok=True)
        time_s = np.arange(3000) / 250
        table = np.c_[time_s, np.sin(7 * time_s) + np.sin(11.3 * time_s)]
        np.savetxt(folder / name, table, "%.4f", ",", header="time (s),II (mV)", comments="")
    (folder / "uploads").mkdir()
    return folder


@pytest.fixture(scope="module")
def url(folder):
    variables = os.environ | {"TMPDIR": str(folder / "uploads")}
    with served_app(folder / "served", env=variables) as url:
        yield url


def titles(app):
    return " ".join(app.control("Record").locator("option").all_inner_texts())


def test_users_share_nothing_and_leave_nothing_behind(browser, url, folder):
    first, second = App(browser, url).visit("?tab=records"), App(browser, url).visit()
    first.upload("Choose files", folder / "mine.csv")
    first.set("Start (s)", 2)
    second.settle()
    assert "mine" in titles(first) and "mine" not in titles(second)
    assert second.control("Start (s)").input_value() == "0"
    assert len(list((folder / "uploads").rglob("mine.csv"))) == 1

    first.tab("RQA")
    first.set("View", "Surrogate test")
    first.control("How many").fill("9999")
    first.control("How many").press("Enter")
    expect(first.button("Cancel")).to_be_visible(timeout=PATIENCE_MS)
    before = second.source("recurrence-image")["image"]
    second.set("Start (s)", 3.3)
    assert second.source("recurrence-image")["image"] != before
    expect(first.button("Cancel")).to_be_visible()

    (server,) = [each for each in psutil.Process().children() if str(folder) in str(each.cmdline())]
    assert not is_idle(server)
    first.close()
    eventually(lambda: not list((folder / "uploads").rglob("mine.csv")))
    eventually(lambda: is_idle(server))
    second.set("Start (s)", 1)
    assert not first.faults and not second.faults
    second.close()


def test_no_link_or_request_reads_outside_the_served_folders(browser, url, folder):
    app = App(browser, url)
    for key in (f"file:{folder / 'private.csv'}", "file:../private.csv"):
        app.visit(f"?record={key}")
        expect(app.page.get_by_role("alert").filter(visible=True)).to_contain_text("no record")
        assert "private" not in titles(app)
    climb = "..%2f" * 20 + str(folder / "private.csv").lstrip("/")
    for path in ("shared.csv", climb, f"static/{climb}", f"static/extensions/panel/{climb}"):
        assert app.page.request.get(url + path).status in (403, 404)
    app.close()
