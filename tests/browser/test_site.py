"""The static site around the app: its start, its faults, and its place in a course page."""

import re
from contextlib import closing

import numpy as np
import pytest

import engine
from tests.browser.canvases import pixels
from tests.browser.driver import PATIENCE_MS, App, hosted


@pytest.fixture
def visitor(browser, static_url):
    with closing(App(browser, static_url)) as app:
        app.asked = []
        app.context.on("request", lambda request: app.asked.append(request.url))
        yield app


def test_a_plot_can_be_panned_while_python_loads(visitor):
    page, held = visitor.page, []
    visitor.context.route("**/assets/image.*", lambda route: held.append(route))
    page.goto(visitor.url)
    page.wait_for_selector("html[data-poster]", state="attached")
    poster = page.get_by_role("img", name="A recurrence plot of an ECG")
    before = pixels(poster)[100:300, :, 3] > 0
    page.mouse.move(700, 300)
    page.mouse.down()
    page.mouse.move(760, 300)
    page.mouse.up()
    after = pixels(poster)[100:300, :, 3] > 0
    assert 0.2 < before[:, 550:800].mean() < 0.8
    assert np.mean(before[:, 550:800] == after[:, 610:860]) > 0.99
    assert visitor.text("Fetching Python").is_visible()

    while not held:
        page.wait_for_timeout(50)
    held[0].continue_()
    page.wait_for_selector("html[data-heartloop=ready]", state="attached", timeout=PATIENCE_MS)
    poster.wait_for(state="detached")
    assert visitor.control("Start (s)").input_value() == "271"
    visitor.settle()
    assert not visitor.faults
    # All lies under the site's own path, and no package or record comes before it is needed.
    assert all(url.startswith((visitor.url, "blob:", "data:")) for url in visitor.asked)
    packs = {found[1] for url in visitor.asked if (found := re.search(r"(\w+)\.\w+\.bin$", url))}
    assert packs - {"heartloop"} == {"image", "index", "linked", "opening"}


def test_a_file_missing_from_the_host_is_named(visitor):
    visitor.context.route("**/assets/image.*", lambda route: route.fulfill(status=404))
    visitor.page.goto(visitor.url)
    visitor.page.wait_for_selector("html[data-heartloop=failed]", state="attached")
    said = visitor.text("Heartloop could not start").inner_text()
    assert re.search(r"image\.\w+\.bin could not be fetched \(status 404\)", said)


def test_a_damaged_image_is_not_run(visitor, site_folder):
    image = bytearray(next(site_folder.glob("assets/image.*")).read_bytes())
    image[len(image) // 2] ^= 1
    visitor.context.route("**/assets/image.*", lambda route: route.fulfill(body=bytes(image)))
    visitor.page.goto(visitor.url)
    visitor.page.wait_for_selector("html[data-heartloop=failed]", state="attached")
    assert "memory is damaged" in visitor.text("Heartloop could not start").inner_text()


def test_opened_as_a_file_the_page_says_what_to_do(visitor, site_folder):
    visitor.page.goto((site_folder / "index.html").as_uri())
    assert "python -m http.server" in visitor.page.get_by_role("alert").inner_text()
    assert not visitor.text("Fetching Python").count()
    assert not visitor.faults


def test_the_course_page_shows_five_pictures_and_starts_no_python(visitor):
    visitor.page.goto(visitor.url + "course.html")
    pictures = visitor.page.locator("heartloop-view img").all()
    assert len(pictures) == 5
    for picture in pictures:
        picture.scroll_into_view_if_needed()
        picture.evaluate("(image) => image.decode()")
    assert len({picture.get_attribute("src") for picture in pictures}) == 5
    assert not [url for url in visitor.asked if "/assets/" in url]
    assert not visitor.page.workers
    assert not visitor.faults


def test_a_view_on_another_origin_starts_alone_on_a_click(visitor, tmp_path):
    shared = f"{visitor.url}?tab=rqa&record=sample:lorenz&recurrence.dim=9"
    (tmp_path / "index.html").write_text(
        f"""<link rel="icon" href="data:,"><script src="{visitor.url}embed.js"></script>
        <heartloop-view src="{shared}" recurrence.dim="3" duration="8" class="wide" height="600"
                        label="Chaos" style="width: 702px"></heartloop-view>
        <heartloop-view tab="vcg"></heartloop-view>"""
    )
    with hosted(tmp_path) as url:
        # Another port of the same host would still be the same site.
        visitor.allowed_hosts.add((url := url.replace("127.0.0.1", "localhost")).split("/")[2])
        visitor.page.goto(url)
        visitor.page.get_by_role("button", name="Chaos").press("Enter")
        frame = visitor.page.frame_locator("iframe[title=Chaos]")
        frame.locator("html[data-heartloop=ready]").wait_for(state="attached", timeout=PATIENCE_MS)
    shown = frame.get_by_role("row").filter(has_text="Recurrence rate").get_by_role("cell").nth(1)
    signal = engine.read("sample:lorenz").signal(duration_s=8)
    expected = engine.rqa(signal, dim=3, delay=4, radius_fraction=0.1, backend="numpy")
    assert float(shown.inner_text()) == pytest.approx(expected.rr, rel=1e-5)
    assert not frame.get_by_role("tab").count()
    assert not frame.get_by_role("alert").count()
    assert visitor.page.locator("iframe").bounding_box()["height"] == 600
    assert visitor.page.get_by_role("button", name="Open the 3D vectorcardiogram").is_visible()
    assert not visitor.faults
