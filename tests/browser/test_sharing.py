"""Links, frames, lessons, sessions, reports and copied code, in both builds."""

import json
import re
import shlex
from urllib.parse import urlsplit

import pytest

from dashboard.lessons.files import OWN, read_lesson
from tests.browser.driver import PATIENCE_MS, App, hosted

HEADLINES = ("RR", "DET", "LAM", "ENTR")


def choose(app, menu, item):
    app.button(menu).click()
    app.page.get_by_role("menuitem", name=item, exact=True).click()


def saved(app, item, path):
    with app.page.expect_download(timeout=PATIENCE_MS) as started:
        choose(app, "Save", item)
    started.value.save_as(path)
    return path


def open_session(app, path):
    with app.page.expect_file_chooser() as chooser:
        choose(app, "Save", "Open session…")
    chooser.value.set_files(path)
    app.text(path.name).wait_for()
    app.settle()


def from_dialog(app, *labels):
    texts = [app.control(label).input_value() for label in labels]
    app.page.keyboard.press("Escape")
    return texts


def tiles(app):
    return [app.tile(label) for label in HEADLINES]


@pytest.fixture
def at_work(app):
    """A view that differs from the opening one in its record, window, filters and settings."""
    if app.control("Lead").count() == 0:
        app.open("12-lead ECG")
        for label, value in {
            "Length (s)": 1.2,
            "Start (s)": 2,
            "Lead": "V2",
            "Dimension": 3,
        }.items():
            app.set(label, value)
        app.tab("Records")
        app.unfold("Filters")
        app.set("Remove baseline wander", True)
        app.tab("Recurrence")
    return app


def test_the_link_restores_the_view_and_a_bad_parameter_gets_a_notice(at_work):
    app, before = at_work, tiles(at_work)
    app.button("Share").click()
    (link,) = from_dialog(app, "Link")
    assert link.startswith(app.url)
    app.visit(link.removeprefix(app.url) + "&recurrence.lmin=many")
    assert tiles(app) == before
    assert app.text("recurrence.lmin takes a whole number").is_visible()
    assert app.button("Filtered ✕").is_visible()
    app.button("Share").click()
    assert from_dialog(app, "Link") == [link]


def test_the_frame_shows_one_tab_on_a_second_origin(at_work, browser, tmp_path):
    at_work.button("Share").click()
    (html,) = from_dialog(at_work, "Frame for your own page")
    page = f'<!doctype html><link rel="icon" href="data:,"><body style="margin: 0">{html}'
    (tmp_path / "index.html").write_text(page)
    with hosted(tmp_path) as url:
        course = App(browser, url.replace("127.0.0.1", "localhost"), width=700)
        course.allowed_hosts.add(urlsplit(at_work.url).netloc)
        course.page.goto(course.url)
        frame = course.page.frame_locator("iframe")
        root = frame.locator("html[data-heartloop=ready]")
        root.wait_for(state="attached", timeout=PATIENCE_MS)
        shown = [frame.locator(f'output[aria-label="{each}"]').inner_text() for each in HEADLINES]
        assert shown == tiles(at_work)
        assert frame.get_by_role("tab").count() == 0
        assert root.evaluate("(html) => html.scrollWidth <= innerWidth && innerWidth <= 700")
        assert not course.faults
        with course.page.expect_popup() as opened:
            frame.get_by_role("button", name="Open in full").click()
        opened.value.wait_for_url(re.compile(r"\?tab=recurrence&.*dim=3"), wait_until="commit")
        course.close()


def test_copied_code_gives_the_numbers_on_screen(at_work, cli):
    app, scope = at_work, {}
    app.context.grant_permissions(["clipboard-read", "clipboard-write"])
    choose(app, "Save", "Copy as Python")
    app.text("Copied.").wait_for()
    exec(app.page.evaluate("navigator.clipboard.readText()"), scope)
    app.page.keyboard.press("Escape")
    choose(app, "Save", "Copy as command")
    (line,) = cli(*shlex.split(*from_dialog(app, "Command"))[1:], "--json").lines
    for found in (scope["result"].measures(), line):
        assert [f"{found[label.lower()]:.4g}" for label in HEADLINES] == tiles(app)


def test_a_session_comes_back_and_a_newer_one_changes_nothing(at_work, tmp_path):
    app, before = at_work, tiles(at_work)
    path = saved(app, "Save session", tmp_path / "mine.json")
    app.open("Sine")
    app.set("Dimension", 2)
    newer = tmp_path / "newer.json"
    newer.write_text(json.dumps(json.loads(path.read_text()) | {"version": 99}))
    open_session(app, newer)
    assert app.text("saved by a newer Heartloop").is_visible()
    assert app.control("Dimension").input_value() == "2" and tiles(app) != before
    open_session(app, path)
    assert tiles(app) == before


def test_the_report_stands_alone_with_its_figures_and_tables(at_work, browser, tmp_path):
    app, det = at_work, at_work.tile("DET")
    choose(app, "Save", "Add this view to the report")
    app.text("The report now holds 1 view").wait_for()
    app.tab("3D VCG")
    features = app.table("VCG features")
    path = saved(app, "Download report", tmp_path / "report.html")

    reader = App(browser, path.as_uri())
    reader.page.goto(reader.url)
    assert reader.table("VCG features") == features
    assert reader.page.locator(".tiles").first.get_by_text(det).count() == 1
    assert "dimension 3" in reader.page.locator(".methods").first.inner_text()
    inked = reader.page.evaluate(
        """() => Object.fromEntries([...document.images].map((image) => {
             const pen = new OffscreenCanvas(image.width, image.height).getContext("2d")
             pen.drawImage(image, 0, 0, image.width, image.height)
             const {data} = pen.getImageData(0, 0, image.width, image.height)
             const dark = data.filter((v, i) => i % 4 == 0 && v < 128 && data[i + 3] > 128)
             return [image.alt, 4 * dark.length / data.length]}))"""
    )
    assert next(share for name, share in inked.items() if "recurrence" in name) > 0.05
    assert next(share for name, share in inked.items() if "3D loop" in name) > 0.001
    assert not reader.faults
    reader.close()


@pytest.mark.parametrize("path", OWN, ids=lambda path: path.stem)
def test_every_step_of_a_lesson_sets_the_app_and_points_at_it(app, path):
    lesson, marks = read_lesson(path), app.page.locator("[data-mark]")
    choose(app, "Lessons", lesson.title)
    for number, step in enumerate(lesson.steps, 1):
        root = app.page.locator(f'html[data-lesson="{path.stem}/{number}"]')
        root.wait_for(state="attached", timeout=PATIENCE_MS)
        assert step.text in app.page.get_by_role("region", name="Lesson").inner_text()
        assert root.get_attribute("data-tab") == step.view_state["tab"]
        assert float(app.control("Length (s)").input_value()) == step.view_state["duration"]
        # A record, plot or control that is not there, or a failed analysis, raises an alert.
        assert app.page.get_by_role("alert").all_inner_texts() == [], step.title
        assert marks.count() == len(step.marks)
        for mark, drawn in zip(step.marks, marks.all(), strict=True):
            if mark.shape == "box" and mark.x and mark.y:
                corner, box = app.point(mark.plot, mark.x[0], mark.y[1]), drawn.bounding_box()
                assert [box["x"], box["y"]] == pytest.approx(corner, abs=2)
        app.button("Next step" if step is not lesson.steps[-1] else "Finish").click()
    app.page.get_by_role("region", name="Lesson").wait_for(state="hidden")
    assert marks.count() == 0
