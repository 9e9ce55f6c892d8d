"""The app in a frame of a course page: its height, its picture, and what a sandbox forbids."""

from contextlib import closing, contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.browser.driver import PATIENCE_MS, App, hosted
from tests.browser.screens import figure_top

READY = "html[data-heartloop=ready]"


@contextmanager
def course_page(browser, app_url, folder, body, before=lambda course: None):
    page = f'<!doctype html><link rel="icon" href="data:,"><body style="width: 760px">{body}'
    (folder / "index.html").write_text(page)
    with hosted(folder) as url, closing(App(browser, url.replace("127.0.0.1", "localhost"))) as app:
        app.allowed_hosts.add(urlsplit(app_url).netloc)
        before(app)
        app.page.goto(app.url, timeout=PATIENCE_MS)
        yield app


def test_a_frame_shows_its_whole_figure_and_names_the_flags_it_lacks(browser, app_url, tmp_path):
    sandboxes = ("allow-scripts allow-same-origin", "allow-scripts", "")
    body = "".join(
        f'<iframe name="f{index}" sandbox="{flags}" src="{app_url}?embed=recurrence"'
        ' width="760" height="600"></iframe>'
        for index, flags in enumerate(sandboxes)
    )
    with course_page(browser, app_url, tmp_path, body) as course:
        frame, no_origin, no_scripts = (course.page.frame(f"f{index}") for index in range(3))
        expect(no_origin.get_by_role("alert")).to_contain_text("lacks the flag allow-same-origin")
        assert "allow-scripts" in no_scripts.locator(".barred").inner_text()

        frame.wait_for_selector(READY, state="attached", timeout=PATIENCE_MS)
        plot = frame.locator(".bk-GridPlot").evaluate("(n) => n.getBoundingClientRect().toJSON()")
        assert figure_top(frame) < 80 and 450 < plot["bottom"] <= 600
        expect(frame.get_by_label("Dimension", exact=True)).to_be_hidden()
        frame.get_by_role("button", name="Settings").click()
        expect(frame.get_by_label("Dimension", exact=True)).to_be_visible()

        frame.locator(".bk-GridPlot .bk-tool-icon-save").first.click()
        frame.get_by_role("button", name="Save SVG").click()
        frame.get_by_text("lacks the flag allow-downloads").wait_for(timeout=PATIENCE_MS)
        frame.get_by_role("button", name="Open in full").click()
        frame.get_by_role("dialog").get_by_text("allow-popups").wait_for()


def test_a_view_loads_behind_its_own_picture_and_takes_the_height_it_needs(
    browser, static_url, tmp_path
):
    held = []

    def hold_python(course):
        course.context.route("**/assets/image.*", lambda route: held.append(route))

    body = f'<script src="{static_url}embed.js"></script><heartloop-view tab="vcg">'
    with course_page(browser, static_url, tmp_path, body, hold_python) as course:
        picture = course.page.locator("img").get_attribute("src")
        course.page.get_by_role("button").click()
        frame = course.page.frame_locator("iframe")
        assert frame.locator("img").evaluate("(image) => image.src") == picture
        while not held:
            course.page.wait_for_timeout(50)
        held[0].continue_()
        frame.locator(READY).wait_for(state="attached", timeout=PATIENCE_MS)
        fits = "innerHeight > 680 && document.documentElement.scrollHeight === innerHeight"
        course.page.frames[1].wait_for_function(fits)
        assert not course.faults
