"""The static site in Firefox, whose engine did not make the memory image."""

import pytest

import engine
from dashboard.tabs import TABS
from dashboard.values import with_interval
from tests.browser.firefox import firefox, firefox_path

TILE = """return all(`output[aria-label="${arguments[0]}"]`)[0].textContent;"""
POINTS = """
const view = [...heartloop.plotViews()].find(({model}) => model.name === "recurrence");
const {left, top} = view.canvas_view.el.getBoundingClientRect();
const {x_scale, y_scale} = view.frame;
return [...arguments].map(([x, y]) => [left + x_scale.compute(x), top + y_scale.compute(y)]);
"""
CHOOSE = """
const [menu] = all(`select[aria-label="${arguments[0]}"]`);
menu.selectedIndex = [...menu.options].findIndex(({text}) => text === arguments[1]);
menu.dispatchEvent(new Event("change"));
"""
PRESS = """all("button").find(({textContent}) => textContent === arguments[0]).click();"""
TEXT = """await heartloop.settled(); return all(".hl").map((part) => part.innerText).join();"""


@pytest.fixture(scope="module")
def page(static_url, tmp_path_factory):
    if not firefox_path():
        pytest.skip("Firefox is not installed")
    with firefox(tmp_path_factory.mktemp("firefox")) as page:
        page.visit(f"{static_url}?record=sample:ecg12&duration=2&recurrence.dim=3")
        yield page


def test_a_link_gives_the_engines_numbers(page):
    signal = engine.read("sample:ecg12").signal(duration_s=2)
    expected = engine.rqa(signal, dim=3, delay=4, radius_fraction=0.1, backend="numpy")
    assert float(page.run(TILE, "RR")) == pytest.approx(expected.rr, rel=1e-3)
    assert float(page.run(TILE, "ENTR")) == pytest.approx(expected.entr, rel=1e-3)


def test_a_box_in_the_plot_selects_both_stretches(page):
    page.drag(*page.run(POINTS, (0.2, 1.2), (0.6, 1.6)))
    assert "Orange: 0.2" in page.run(TEXT).replace("0.19", "0.2")


@pytest.mark.parametrize("tab", TABS)
def test_every_tab_opens(page, tab):
    if tab == "rhythm":  # From here on, ten seconds are too few.
        page.run(CHOOSE, "Record", "MIT-BIH 208")
    page.run("heartloop.showTab(arguments[0]);", tab)
    assert "went wrong" not in page.run(TEXT)
    assert page.run("return all('canvas').length;")
    assert not page.errors


def test_scipy_and_scikit_learn_load_on_first_use(page):
    page.run("heartloop.showTab('cohort'); await heartloop.settled();")
    page.run(PRESS, "Classifier")
    found = engine.cross_validate(engine.choose_groups(engine.read_feature_table("ptbxl:cohort")))
    assert with_interval(found.auc, found.auc_interval) in page.run(TEXT)
    assert not page.errors


def test_the_site_is_copied_for_offline_use(page):
    state = "document.documentElement.dataset.offline"
    assert page.run(f"await until(() => {state}); return {state};") == "ready"
