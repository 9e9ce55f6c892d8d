"""The app on a phone, and for those who do not use a screen or a mouse.

Both builds lay the page out with the same code, so the served one stands for both.
"""

from contextlib import closing

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.canvases import pixels
from tests.browser.driver import PATIENCE_MS, App
from tests.browser.screens import each_view, figure_top, serious_faults, too_wide
from tests.browser.test_sharing import choose

WIDTH, HEIGHT = 390, 844
QUICK = "rqa.step_s=30&rqa.count=9&cohort.bundled=simulated&cohort.folds=2&cohort.repeats=2"


@pytest.fixture(scope="module")
def phone(browser, served_url):
    with closing(App(browser, served_url, width=WIDTH, height=HEIGHT, touch=True)) as app:
        yield app.visit(f"?record=sample:mitdb208&start=271&duration=4&{QUICK}")
        assert not app.faults


def swipe(app, start, end):
    finger = app.context.new_cdp_session(app.page)
    for step, (x, y) in enumerate(np.linspace(start, end, 8)):
        event = {"type": "touchMove" if step else "touchStart", "touchPoints": [{"x": x, "y": y}]}
        finger.send("Input.dispatchTouchEvent", event)
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    app.settle()


def test_the_checks_can_fail(phone):
    """In a component's shadow root, where all of the app lies."""
    tiles = phone.page.locator(".hl-tiles").first
    tiles.evaluate("(node) => node.insertAdjacentHTML('beforeend', '<input style=width:500px>')")
    assert "input." in too_wide(phone)
    assert [each.split(":")[0] for each in serious_faults(phone)] == ["label"]
    tiles.locator("input").evaluate("(node) => node.remove()")


def test_the_drawer_leaves_the_plot_in_sight_and_a_finger_brushes(phone):
    assert not phone.control("Dimension").count() and not too_wide(phone)
    before = phone.tile("DET")
    phone.button("Settings").tap()
    assert phone.control("Dimension").bounding_box()["y"] > phone.point("recurrence", None, 271)[1]
    phone.set("Dimension", 3)
    assert phone.tile("DET") != before and not too_wide(phone) and not serious_faults(phone)
    phone.button("Settings").tap()
    swipe(phone, phone.point("signal-x", 272, None), phone.point("signal-x", 273, None))
    brushed = phone.source("bands-columns")
    assert brushed["low"] + brushed["high"] == pytest.approx([272, 273], abs=0.1)


def test_a_finger_turns_the_loop(phone):
    phone.tab("3D VCG")
    phone.button("Pause").tap()
    scene = phone.page.locator(".hl-loop .scene canvas").first
    box, before = scene.bounding_box(), pixels(scene)
    assert box["width"] > 0.9 * WIDTH
    swipe(phone, (150, box["y"] + 200), (260, box["y"] + 120))
    assert np.mean(pixels(scene) != before) > 0.02 and phone.page.evaluate("scrollY") == 0


def test_a_hidden_tab_is_not_laid_out_and_fits_the_screen_when_it_returns(phone):
    phone.tab("Recurrence")
    plot = phone.page.evaluate_handle(
        "[...heartloop.plotViews()].find((view) => view.model.name === 'recurrence')"
    )
    before = plot.evaluate("(view) => view.frame.bbox.width")
    phone.tab("Records")
    plot.evaluate(
        """(view) => {
             while (view.model.visible) view = view.parent
             view.measure_layout = () => { window.measuredHidden = true }
             window.unspy = () => delete view.measure_layout
           }"""
    )
    phone.page.set_viewport_size({"width": WIDTH + 60, "height": HEIGHT})
    phone.settle()
    assert not phone.page.evaluate("unspy(), window.measuredHidden")
    phone.tab("Recurrence")
    assert plot.evaluate("(view) => view.frame.bbox.width") > before + 30
    phone.page.set_viewport_size({"width": WIDTH, "height": HEIGHT})
    phone.settle()


def test_menus_dialogs_and_a_lesson_fit_in_the_dark_theme(phone):
    phone.button("Switch between the light and dark themes").tap()
    for opener in ("Share", "Save", "Lessons"):
        phone.button(opener).tap()
        phone.page.locator("dialog, [role=menu]").filter(visible=True).wait_for()
        assert not too_wide(phone) + serious_faults(phone), opener
        phone.page.keyboard.press("Escape")
    choose(phone, "Save", "Kept on this computer")
    phone.button("Forget everything").wait_for()
    assert not too_wide(phone) + serious_faults(phone)
    phone.page.keyboard.press("Escape")

    phone.button("Lessons").tap()
    phone.page.get_by_role("menuitem").first.tap()
    phone.button("Next step").tap()
    phone.page.wait_for_selector('html[data-lesson$="/2"]', state="attached", timeout=PATIENCE_MS)
    expect(phone.page.get_by_role("alert")).to_have_count(0)
    assert not too_wide(phone) + serious_faults(phone)
    phone.click("Undo all")
    phone.button("Switch between the light and dark themes").tap()


def test_every_view_fits_with_its_figure_first_and_no_tab_has_a_serious_fault(phone):
    faults, with_figures = {}, 0
    for name, opens_tab in each_view(phone):
        top = figure_top(phone.page)
        with_figures += top is not None
        low = [f"its figure starts at {top:.0f}"] if top and top > HEIGHT / 2 else []
        faults[name] = too_wide(phone) + low + (serious_faults(phone) if opens_tab else [])
    assert {name: found for name, found in faults.items() if found} == {}
    assert with_figures >= 20
