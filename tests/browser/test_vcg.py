import time

import numpy as np
import pytest
from playwright.sync_api import expect

import engine
from engine.datasets.samples import load_sample
from tests.browser.canvases import picture, pixels


@pytest.fixture
def vcg(app):
    app.tab("3D VCG")
    app.open("12-lead ECG")
    return app


def still(app):
    return pixels(app.page.locator(".hl-loop .scene canvas").first)


def clock_s(app):
    return float(app.tile("Loop time").split()[0])


def test_one_lead_gives_its_lags_and_offers_a_true_vcg(app):
    app.tab("3D VCG")
    app.open("MIT-BIH 208")
    expect(app.text("Lag reconstruction of MLII")).to_be_visible()
    app.click("Open a 12-lead sample")
    expect(app.text("12 leads through Kors")).to_be_visible()


def test_the_table_has_the_engines_46_features_beside_the_dissertations(vcg):
    vcg.set("Source", "12 leads, inverse Dower")
    expected = engine.vcg_features(load_sample("ecg12"), source="inverse-dower", duration_s=6)
    rows = {row["Key"]: row for row in vcg.table("VCG features")}
    shown = {
        key: float("nan" if row["Value"] == "-" else row["Value"]) for key, row in rows.items()
    }
    assert shown == pytest.approx(expected.features, rel=1e-3, nan_ok=True)
    assert (rows["r_mag"]["Healthy"], rows["oct0_max"]["Healthy"]) == ("1.57 ± 0.5", "")
    assert len(vcg.download("Save VCG features as CSV").read_text("utf-8").splitlines()) == 47
    vcg.set("Source", "Best available")


def test_it_plays_pauses_and_scrubs_with_the_cursor_in_step(vcg):
    began = clock_s(vcg)
    expect(vcg.page.get_by_label("Loop time")).not_to_have_text(f"{began:.3f} s")
    vcg.click("Pause")
    paused = clock_s(vcg)
    time.sleep(0.2)
    assert clock_s(vcg) == paused
    columns = []
    for step, time_s in ((500, 1.5), (1000, 3), (1500, 4.5)):
        vcg.control("Time in the window").fill(str(step))
        assert clock_s(vcg) == pytest.approx(time_s, abs=0.002)
        columns.append(pixels(vcg.control("X, Y and Z traces"))[..., 3].sum(axis=0).argmax())
    assert np.diff(columns) == pytest.approx([250, 250], abs=40)
    assert abs(np.diff(columns, 2)) <= 2


def test_it_turns_and_zooms_and_keeps_the_view_when_recoloured(vcg):
    home = still(vcg)
    box = vcg.control("3D loop").bounding_box()
    vcg.page.mouse.move(box["x"] + 300, box["y"] + 200)
    vcg.page.mouse.down()
    vcg.page.mouse.move(box["x"] + 380, box["y"] + 220)
    vcg.page.mouse.up()
    turned = still(vcg)
    vcg.page.keyboard.press("+")
    zoomed = still(vcg)
    assert not np.array_equal(home, turned)
    assert (zoomed[..., 3] > 0).sum() > 1.1 * (turned[..., 3] > 0).sum()
    seen = [zoomed]
    for colour in ("Curvature", "Phase angle", "Octant", "Speed"):
        vcg.set("Colour by", colour)
        seen.append(still(vcg))
    assert len({each.tobytes() for each in seen}) == 4
    assert np.array_equal(seen[-1], zoomed)
    vcg.click("Reset the view")
    assert np.array_equal(still(vcg), home)


def test_the_picture_saves_with_the_loop_in_it(vcg):
    saved = picture(vcg.save_figure("Save the loop"))
    assert (saved[..., 0] - saved[..., 2] > 120).sum() > 1000  # The fast, amber part.


def test_a_stretch_brushed_in_the_loops_recurrence_plot_lights_up(vcg):
    before = still(vcg)
    vcg.click("Recurrence plot of the loop")
    assert vcg.control("Signal").input_value() == "Vectorcardiogram"
    vcg.drag("recurrence", (1.4, 2.4), (1.9, 2.9))
    vcg.tab("3D VCG")
    assert not np.array_equal(still(vcg), before)
    vcg.click("Clear the brushed stretch")
    assert np.array_equal(still(vcg), before)
