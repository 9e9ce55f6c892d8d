import csv

import numpy as np
import pytest

import engine
from engine.datasets.samples import load_sample


def show(app, view):
    app.tab("Dynamics")
    app.set("View", view)
    app.set("Start (s)", 0)


def number(app, label):
    return float(app.control(label).input_value())


def saved_table(app, title):
    heading = app.page.locator(".hl-table").filter(has=app.page.get_by_role("table", name=title))
    with app.page.expect_download() as started:
        heading.get_by_role("button", name="CSV").click()
    return list(csv.reader(started.value.path().read_text("utf-8-sig").splitlines()))


def test_change_shows_what_the_engine_finds(app):
    show(app, "Change")
    found = engine.detect_changes(load_sample("mitdb208"))
    curves = app.source("change-curves")
    for mesh, distance in found.distance_by_mesh.items():
        assert curves[mesh] == pytest.approx(distance, abs=1e-3)
    assert len(app.source("change-mesh")["side"]) == int(app.tile("Cells")) == found.cells
    times_s = [float(row[1]) for row in saved_table(app, "Events")[1:]]
    assert times_s == [event.time_s for event in found.events]
    saved = np.loadtxt(app.download("Save the distances"), delimiter=",", skiprows=1)
    assert saved[:, 1] == pytest.approx(found.distance, abs=1e-3)


def test_an_event_shows_its_attractor_and_moves_the_window(app):
    show(app, "Change")
    rows = app.table("Events")[:2]
    first, second = ({k: float(v) for k, v in row.items() if k != "Noise"} for row in rows)
    before = app.source("change-event-attractor-points")
    app.page.get_by_role("table", name="Events").locator("tbody tr").nth(1).click()
    app.settle()
    assert number(app, "Start (s)") == second["Time (s)"] - 3
    assert app.source("change-event-attractor-points") != before
    app.tap("change-distance", first["Time (s)"], first["Distance"])
    assert number(app, "Start (s)") == first["Time (s)"] - 3
    assert app.source("change-event-attractor-points") == before


def test_the_threshold_and_the_reference_are_dragged(app):
    show(app, "Change")
    level, events = engine.detect_changes(load_sample("mitdb208")).threshold, app.table("Events")
    app.drag("change-distance", (150, level), (150, 0.55))
    assert number(app, "Threshold") == pytest.approx(0.55, abs=0.02)
    assert len(app.table("Events")) > len(events)
    app.drag("change-distance", (12, 0.75), (132, 0.75))
    assert (number(app, "Reference (s)"), number(app, "Lasting (s)")) == pytest.approx(
        (120, 24), abs=1
    )
    curves = app.source("change-curves")
    assert 120 < curves["time_s"][np.argmin(curves["quadtree"])] < 144


def test_a_record_shorter_than_the_reference_is_explained(app):
    show(app, "Change")
    app.open("12-lead ECG")
    assert app.text("is too short for the reference").count() == 1
    app.click("Fit the reference to this record")
    assert app.text("Reference, 0 to 3.3 s").count() == 1
    app.open("MIT-BIH 208")


def test_the_wavelet_is_shown_and_saved(app):
    show(app, "Matched wavelet")
    match = engine.match_wavelet(load_sample("mitdb208").signal(duration_s=6), 360)
    entropies = [float(row[1]) for row in saved_table(app, "Wavelet entropies")[1:]]
    assert entropies == pytest.approx(list(match.entropy.values()), abs=1e-3)
    assert len(app.source("wavelet-ensemble")["ys"]) == int(app.tile("Cycles")) > 5
    saved = np.loadtxt(app.download("Save the wavelet"), delimiter=",", skiprows=1)
    assert saved[:, 1] == pytest.approx(match.wavelet.psi, abs=1e-6)
    before = app.source("wavelet-scalogram-image")["image"]
    app.set("Scalogram of", "Morlet")
    assert app.source("wavelet-scalogram-image")["image"] != before
    app.tap("wavelet-degree", 13, None)
    assert number(app, "Degree") == 13


def test_the_section_is_placed_by_a_click_and_can_miss(app):
    show(app, "Matched wavelet")
    app.tap("wavelet-attractor", 0.0, 0.9)
    crossings = app.source("wavelet-crossings")
    assert np.median(crossings["y"]) == pytest.approx(0.9, abs=0.15)
    app.set("Level", 4)
    assert app.text("too few crossings").count() == 1
    app.click("Automatic section")
    assert app.text("too few crossings").count() == 0
    assert app.source("wavelet-crossings") != crossings


def test_a_click_chooses_the_forecast(app):
    show(app, "Forecast")
    app.tap("forecast-series", 4.5, None)
    ahead, actual = app.source("forecast-values"), app.source("forecast-actual")
    assert ahead["x"][0] == pytest.approx(4.5, abs=0.02)
    x = load_sample("mitdb208").signal()
    assert actual["y"] == pytest.approx(x[np.round(np.multiply(actual["x"], 360)).astype(int)])
    assert np.less(ahead["low"], ahead["high"])[1:].all()
    assert len(app.source("forecast-ensemble")["ys"]) >= 30
    assert max(app.source("forecast-images")["edges"][0]) == 255
    assert app.source("forecast-segments")["x"]


def test_the_lorenz_series_and_a_tachogram_are_forecast(app):
    show(app, "Forecast")
    app.set("Series", "Lorenz, as published")
    head, *rows = saved_table(app, "Forecast errors")
    errors = dict(zip(head, np.array(rows, dtype=float).T, strict=True))
    assert (errors["Local recurrence"][1:] < errors["ARMA(3,3)"][1:]).all()
    app.set("Series", "R-R intervals")
    assert 400 < np.median(app.source("forecast-trace")["y"]) < 800
    app.set("Whole record", False)
    assert app.text("the series is too short").count() == 1
