"""The main job: a real record, brushed against its recurrence plot, and its RQA."""

import csv

import numpy as np
import pytest

import engine
from tests import naive

CHECKED = ["--duration", 6, "--dim", 5, "--delay", 4, "--radius", 0.1001]


@pytest.fixture
def record(app, data):
    """MIT-BIH 100 in the Recurrence tab, with the settings of our checked values."""
    app.tab("Recurrence")
    if app.control("Record").evaluate("(menu) => !menu.value.endsWith('100')"):
        app.open("100")
        app.set("Preset", "Iwaniec: rhythms in 6 s")
        app.set("Preset", "ECG waves")
        app.set("Neighbourhood", "Fixed radius")
        app.set("Radius (mV)", 0.1001)
    return data / "mitdb" / "100"


def bands(app, place):
    found = app.source(f"bands-{place}")
    return list(zip(found["low"], found["high"], strict=True))


def beat_times_s(record):
    times_s = engine.read(record).annotations["atr"].beat_times_s
    return times_s[times_s < 6]


def test_it_opens_on_a_real_ecg_and_its_plot(app):
    assert 0.05 < np.mean(np.array(app.source("recurrence-image")["image"][0]) > 0) < 0.95
    assert app.source("delay-data")["main"] and app.source("dimension-data")["main"]
    assert app.text("not diagnosis").count() == 1


def test_a_brushed_beat_lights_up_the_other_beats(app, record):
    beats_s = beat_times_s(record)
    app.drag("signal-x", (beats_s[1] - 0.25, None), (beats_s[1] + 0.25, None))
    assert bands(app, "columns") == [pytest.approx(beats_s[1] + np.array([-0.25, 0.25]), abs=0.03)]
    middles_s = np.mean(bands(app, "y"), axis=1)
    assert len(middles_s) >= 4
    assert all(np.abs(np.delete(beats_s, 1) - each).min() < 0.05 for each in middles_s)
    assert len(app.source("overlay-data")["xs"]) == len(middles_s) + 1


def test_a_box_or_a_point_in_the_plot_lights_up_both_stretches(app, record):
    app.drag("recurrence", (1.0, 3.0), (1.5, 3.5))
    assert np.allclose(bands(app, "x"), [(1.0, 1.5), (3.0, 3.5)], atol=0.03)
    assert len(app.source("overlay-data")["xs"]) == 2
    app.tap("recurrence", 2.0, 4.5)
    assert np.allclose(np.mean(bands(app, "x"), axis=1), [2.0, 4.5], atol=0.03)
    app.click("Clear")
    assert not bands(app, "x")


def test_zooming_reaches_single_points_and_survives_a_new_radius(app, record):
    app.page.get_by_title("Box Zoom").filter(visible=True).click()
    app.drag("recurrence", (1.0, 1.8), (1.4, 2.2))
    app.set("Radius (mV)", 0.2001)
    shown = app.source("recurrence-image")
    x = engine.read(record).signal(duration_s=6)
    # A state stands in the middle of its 17 samples, in a cell one sample wide.
    left, bottom, width, height = (
        round(shown[key][0] * 360 + shift)
        for key, shift in (("x", -7.5), ("y", -7.5), ("dw", 0), ("dh", 0))
    )
    assert 120 < width < 170
    expected, _ = naive.matrix(x, dim=5, delay=4, radius=0.2001)
    part = expected[left : left + width, bottom : bottom + height].T
    assert np.array_equal(np.reshape(shown["image"][0], (height, width)) > 0, part)
    app.page.get_by_title("Reset").filter(visible=True).click()
    app.set("Radius (mV)", 0.1001)
    assert app.source("recurrence-image")["dw"][0] == pytest.approx(2144 / 360)


def test_distances_against_lag_save_as_a_picture(app, record):
    app.set("Colour", "Distance")
    app.set("Vertical axis", "Lag")
    shown = app.source("recurrence-image")
    assert shown["y"][0] < 0 and len(set(shown["image"][0])) > 100
    button = app.page.get_by_title("Save as SVG or PNG").filter(visible=True).first
    assert app.save_figure(button).read_bytes().startswith(b"\x89PNG")
    app.set("Colour", "Recurrence")
    app.set("Vertical axis", "Time")


def test_the_measures_equal_the_command_line_and_pin_with_every_setting(app, record, cli):
    (expected,) = cli("rqa", record, *CHECKED, "--json").lines
    app.tab("RQA")
    shown = {row["Measure"].lower(): row["Value"] for row in app.table("Measures")}
    assert shown["rr"] == "0.253636"
    assert shown == {key: f"{expected[key]:.6g}" for key in shown}
    app.set("Label", "=normal")
    app.click("Pin this window")
    with app.download("Save Pinned windows as CSV").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert float(row["det"]) == expected["det"]
    assert (row["rule"], row["rule_value"], row["norm"]) == ("radius", "0.1001", "euclidean")
    assert not row["label"].startswith("=")


def test_a_click_in_the_sweep_takes_that_radius(app, record):
    app.tab("RQA")
    app.set("View", "Radius sweep")
    sweep = app.source("sweep")
    app.tap("sweep-rr", sweep["radius"][20], None)
    app.set("View", "Measures")
    assert float(app.table("Measures")[0]["Value"]) == pytest.approx(sweep["rr"][20], rel=0.05)


def test_an_ecg_is_more_deterministic_than_its_shuffles(app, record):
    app.tab("RQA")
    app.set("Length (s)", 2)
    app.set("View", "Surrogate test")
    app.set("Surrogates", "Shuffled")
    (det,) = [row for row in app.table("Surrogate test") if row["Measure"] == "DET"]
    assert float(det["Signal"]) > float(det["97.5%"]) and det["p"] == "0.05"
    app.set("View", "Measures")


def test_a_click_along_the_record_opens_that_window(app):
    app.tab("RQA")
    app.open("12-lead ECG")
    app.set("Length (s)", 1)
    app.set("View", "Along the record")
    points = app.source("windowed-rqa")
    app.tap("windowed-first", points["middle"][6], None)
    assert app.control("Start (s)").input_value() == "6"
    app.click("Show its recurrence plot")
    assert float(app.tile("DET")) == pytest.approx(points["first"][6], abs=1e-4)


def test_other_signals_and_a_window_too_short(app):
    app.tab("Recurrence")
    app.open("12-lead ECG")
    app.unfold("Second signal")
    app.set("Plot", "Cross")
    assert app.text("I against II").count() == 1
    app.set("Plot", "Auto")
    app.set("Signal", "Vectorcardiogram")
    assert app.control("Dimension").input_value() == "1"
    app.set("Signal", "One lead")
    app.set("Length (s)", 0.01)
    assert app.text("too short").count() == 1
    app.open("MIT-BIH 208")
    app.set("Preset", "Balogh: 1,024 intervals")
    assert app.text("P-P intervals: ").count() == 1


def test_a_long_job_is_cancelled_and_the_tab_lives_on(app, record):
    app.set("Neighbourhood", "Fixed neighbours (FAN)")
    app.control("Length (s)").fill("540")
    app.control("Length (s)").press("Enter")
    app.click("Cancel")
    assert app.text("Cancelled.").count() == 1
    app.set("Length (s)", 6)
    assert float(app.tile("RR")) == pytest.approx(0.1, abs=0.01)
