"""Work outlasts a reload, the page, the server and the worker."""

import json
import re
import signal
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driver import App, free_port, server_process
from tests.browser.test_sharing import choose, saved

FIXTURE = Path(__file__).parents[1] / "fixtures" / "kept-work-v1.json"
WOULD_WARN = "() => !dispatchEvent(new Event('beforeunload', {cancelable: true}))"
STORES = "async () => (await indexedDB.databases()).map(({name}) => name)"


@pytest.fixture
def upload(tmp_path):
    time_s = np.arange(3000) / 250
    table = np.c_[time_s, np.sin(7 * time_s) + np.sin(11.3 * time_s)]
    path = tmp_path / "jane-doe.csv"
    np.savetxt(path, table, "%.4f", ",", header="time (s),II (mV)", comments="")
    return path


def work(app, upload):
    """Add a file, move its window, change a setting and pin a row."""
    app.visit("?tab=records")
    app.upload("Choose files", upload)
    app.set("Start (s)", 2)
    app.tab("RQA")
    app.set("Dimension", 3)
    app.click("Pin this window")
    return on_screen(app)


def on_screen(app):
    app.settle()
    return {
        "record": app.control("Record").locator("option:checked").inner_text(),
        "settings": [app.control(label).input_value() for label in ("Start (s)", "Dimension")],
        "measures": app.page.get_by_role("table").first.inner_text(),
        "pinned": app.table("Pinned windows"),
    }


def open_tab(app):
    app.settle()
    return app.page.get_by_role("tab", selected=True).inner_text()


def await_loss(app, seconds):
    app.page.wait_for_selector("html[data-outage]", state="attached", timeout=1000 * seconds)


def test_work_comes_back_after_a_reload_and_in_a_new_page(browser, app_url, upload):
    with closing(App(browser, app_url)) as app:
        before = work(app, upload)
        assert before["record"] == upload.name and len(before["pinned"]) == 1
        assert "recurrence.dim=3" in app.page.url and "jane" not in app.page.url
        upload.unlink()
        assert on_screen(app.reload()) == before
        assert not app.page.evaluate(WOULD_WARN)

        app.page.go_back()
        assert open_tab(app) == "Records" and "dim=3" not in app.page.url
        app.page.go_forward()
        assert open_tab(app) == "RQA" and on_screen(app) == before

        # A second page starts from the first one's work, under its link, and then goes its own way.
        second = app.beside().visit("?recurrence.dim=4")
        seen = on_screen(second)
        assert seen["settings"] == ["2", "4"] and seen["pinned"] == before["pinned"]
        second.click("Pin this window")
        assert on_screen(app.reload()) == before

        choose(app, "Save", "Kept on this computer")
        expect(app.page.get_by_role("list", name="This page's work")).to_contain_text(upload.name)
        expect(app.page.get_by_role("dialog")).to_contain_text("Pinned rows: 2")
        app.button("Forget everything").click()
        app.text("Nothing is kept").wait_for()
        second.set("Dimension", 5)
        assert second.page.evaluate(STORES) == []
        assert not app.faults


def test_a_killed_server_is_announced_and_the_work_returns_with_it(browser, upload, tmp_path):
    """With keeping off, so that it is the page's own memory that brings the upload back."""
    port = free_port()
    with closing(App(browser, f"http://127.0.0.1:{port}/")) as app:
        with server_process(port, "--no-keep") as server:
            before = work(app, upload)
            assert app.page.evaluate(STORES) == [] and app.page.evaluate(WOULD_WARN)

            server.send_signal(signal.SIGSTOP)  # As silent as a network that has gone.
            try:
                await_loss(app, 10)
            finally:
                server.send_signal(signal.SIGCONT)
            app.page.wait_for_selector("html:not([data-outage])", state="attached")

            server.kill()
            await_loss(app, 3)
            expect(app.page.get_by_role("alert")).to_contain_text("connection to the server")
            body = app.page.get_by_role("main", include_hidden=True)
            expect(body).to_have_css("filter", re.compile("grayscale"))
            session = json.loads(saved(app, "Save session", tmp_path / "mine.json").read_text())
            assert session["state"]["recurrence.dim"] == 3 and len(session["pinned"]) == 1
        with server_process(port, "--no-keep"):
            assert on_screen(app.await_start()) == before
            app.set("Dimension", 4)
            assert on_screen(app)["measures"] != before["measures"] and "dim=4" in app.page.url
            assert [each for each in app.faults if "ERR_CONNECTION" not in each] == []


def test_a_dead_worker_is_replaced_and_the_work_returns(browser, static_url, upload):
    with closing(App(browser, static_url)) as app:
        before = work(app, upload)
        app.page.workers[0].evaluate("setTimeout(() => close())")
        await_loss(app, 3)
        assert on_screen(app.await_start()) == before
        assert not app.faults


def test_version_1_of_the_store_opens_and_a_frame_leaves_it_alone(browser, served_url):
    with closing(App(browser, served_url)) as app:
        app.visit("?embed=rqa&record=sample:sine&duration=2")
        app.click("Pin this window")
        assert app.page.evaluate(STORES) == [] and "dim" not in app.page.url
        app.page.evaluate(
            """({works, files}) => new Promise((resolve) => {
                 const request = indexedDB.open("heartloop /", 1)
                 request.onupgradeneeded = () => {
                   const stores = [request.result.createObjectStore("works", {keyPath: "id"}),
                                   request.result.createObjectStore("files")]
                   for (const work of works) stores[0].put(work)
                   for (const id in files) stores[1].put(new Blob([files[id]]), id)
                 }
                 request.onsuccess = () => resolve(request.result.close())
               })""",
            json.loads(FIXTURE.read_text()),
        )
        app.visit("?record=upload:wave.csv&start=0.5&duration=2", fresh=False)
        app.click("Pin this window")
        old, new = app.table("Pinned windows")
        assert (old.pop("Label"), old["Dimension"]) == ("Kept", "3")
        assert old.items() <= new.items()
        app.tab("Cohort")
        assert app.text("small.csv: ").is_visible()
        assert not app.faults


def test_a_full_store_is_announced_and_leaving_is_warned_of(browser, served_url, tmp_path):
    with closing(App(browser, served_url)) as app:
        quota = {"origin": served_url.rstrip("/"), "quotaSize": 1_000_000}
        app.context.new_cdp_session(app.page).send("Storage.overrideQuotaForOrigin", quota)
        large = tmp_path / "large.dat"
        large.write_bytes(np.random.default_rng(0).bytes(2_000_000))
        app.visit("?tab=records")
        app.upload("Choose files", large)
        app.text("Too large to keep for your next visit: large.dat").wait_for()
        assert app.page.evaluate(WOULD_WARN)

        refused = app.beside()
        refused.page.add_init_script("IDBFactory.prototype.open = () => { throw new Error() };")
        refused.visit("?tab=records")
        refused.text("This browser refuses to keep your work").wait_for()
        assert not refused.page.evaluate(WOULD_WARN)
        refused.set("Start (s)", 3)
        assert refused.page.evaluate(WOULD_WARN)
        assert not app.faults
