"""From the opening screen to the papers' cases, and to a radius that fits."""

import pytest


def test_the_opening_plot_says_that_it_is_saturated_and_takes_a_fitting_radius(app):
    app.visit()
    assert app.text("saturated").is_visible()
    app.click("Take a fitting radius")
    assert float(app.tile("RR")) == pytest.approx(0.02, abs=0.001)
    assert not app.text("saturated").count()
    app.tab("RQA")
    app.set("View", "Profile and network")
    assert 0.3 < float(app.tile("Transitivity")) < 0.8 and app.source("profile")["y"][0] == 1


def test_a_case_opens_in_its_view_and_the_six_stand_side_by_side(app, data):
    app.click("Cases")
    app.click("Case: Ventricular flutter")
    assert float(app.tile("DET")) == pytest.approx(0.993, abs=0.001)
    app.click("Cases")
    app.click("Side by side")
    det = {row["Window"]: float(row["DET"]) for row in app.table("Compared windows")}
    assert len(det) == 6 and det["Normal rhythm"] == pytest.approx(0.891, abs=0.001)
    assert all(any(app.source(f"compared-{n}-image")["image"][0]) for n in range(1, 7))
    button = app.page.get_by_title("Save as SVG or PNG").filter(visible=True)
    saved = app.save_figure(button, "SVG", Width=170).read_text()
    assert saved.count("<image") == 6 and all(title in saved for title in det)
