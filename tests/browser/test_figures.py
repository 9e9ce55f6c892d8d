"""Every plot saves as SVG and as PNG, at a chosen size and on white."""

import base64
import io
from xml.etree import ElementTree

import pytest
from PIL import Image

from tests.browser.canvases import picture, pixels

SVG = "{http://www.w3.org/2000/svg}"
THEME = "Switch between the light and dark themes"


def save_button(app, plot):
    """That in the toolbar of the plot with this name."""
    view = app.page.evaluate_handle(
        """(name) => [...heartloop.plotViews()].find(({model, el}) =>
             model.name === name && el.getClientRects().length).el""",
        plot,
    )
    return view.as_element().query_selector("[title='Save as SVG or PNG']")


def words(svg):
    return {each.text for each in svg.iter(f"{SVG}text")}


def test_a_recurrence_plot_is_computed_at_the_files_resolution(app):
    app.tab("Recurrence")
    on_screen = len(app.source("recurrence-image")["image"][0])
    button = app.page.get_by_title("Save as SVG or PNG").filter(visible=True).first
    svg = ElementTree.parse(app.save_figure(button, "SVG", Width=120, dpi=300)).getroot()
    assert svg.get("width") == "120mm"
    assert {"Time (s)", "MLII (mV)"} <= words(svg)
    image = next(svg.iter(f"{SVG}image"))
    inside = Image.open(io.BytesIO(base64.b64decode(image.get("href").partition(",")[2])))
    # The signal's strip and axis take a quarter of the width.
    assert 0.7 < inside.width / (120 / 25.4 * 300) < 0.8
    assert inside.width**2 > 2 * on_screen == 2 * len(app.source("recurrence-image")["image"][0])


def test_a_dark_plot_saves_on_white_at_the_size_asked_for(app):
    app.tab("Recurrence")
    app.click(THEME)
    before = app.point("delay", None, None)
    file = app.save_figure(save_button(app, "delay"), Width=85, dpi=600)
    with Image.open(file) as png:
        assert png.width == round(85 / 25.4 * 600)
        assert png.info["dpi"] == pytest.approx((600, 600), abs=0.1)
    assert 0.8 < (picture(file) > 250).all(axis=2).mean() < 0.99
    svg = ElementTree.parse(app.save_figure(save_button(app, "delay"), "SVG", Width=170)).getroot()
    assert {"Delay (samples)", "Mutual information"} <= words(svg)
    assert not list(svg.iter(f"{SVG}image"))
    # It fills a width greater than its own on the page.
    last_tick = next(each for each in svg.iter(f"{SVG}text") if each.text == "200")
    width, height = map(float, svg.get("viewBox").split()[2:])
    assert float(last_tick.get("x")) > 0.8 * width and height > 0.4 * width
    assert app.page.evaluate("document.documentElement.dataset.theme") == "dark"
    assert app.point("delay", None, None) == pytest.approx(before, abs=1)
    app.click(THEME)


def test_the_leads_save_as_lines_and_text_and_the_page_is_as_it_was(app):
    app.tab("Records")
    canvas = app.page.get_by_role("img", name="Leads", exact=True).filter(visible=True)
    before = pixels(canvas)
    svg = ElementTree.parse(app.save_figure("Save the leads", "SVG", Width=170)).getroot()
    assert "MLII (mV)" in words(svg) and not list(svg.iter(f"{SVG}image"))
    assert max(each.get("d").count("L") for each in svg.iter(f"{SVG}path")) > 500
    assert (pixels(canvas) == before).all()
