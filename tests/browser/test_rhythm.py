import csv

import numpy as np
import pytest

import engine
from engine.datasets.samples import load_sample


@pytest.fixture(scope="module")
def rhythm():
    return engine.analyse_rhythm(load_sample("mitdb208"))


def show(app, view, record="MIT-BIH 208"):
    app.open(record)
    app.tab("Rhythm")
    app.set("View", view)


def number(text):
    return float(text.split()[0].rstrip("%"))


def test_the_tachograms_are_the_engines(app, rhythm):
    show(app, "Tachograms")
    recovered = rhythm.pp_ms[rhythm.pp_status == "recovered"]
    assert app.source("rhythm-pp-recovered")["ms"] == pytest.approx(recovered, abs=0.01)
    assert len(app.source("rhythm-pp-missing")["x"]) == np.isnan(rhythm.pp_ms).sum()
    assert len(app.source("rhythm-rr-shaded")["left"]) == int(app.tile("Locking spells")) > 0
    assert number(app.tile("RMSSD P-P")) == pytest.approx(rhythm.hrv["pp"].rmssd_ms, abs=0.06)
    rows = list(csv.DictReader(app.download("Save the tachograms").read_text().splitlines()))
    assert [row["status"] for row in rows if row["series"] == "pp"] == rhythm.pp_status.tolist()


def test_a_click_on_an_ectopic_beat_shows_its_steps(app, rhythm):
    show(app, "Tachograms")
    found = rhythm.tachograms
    ectopic_s = found.beats_s[found.kinds == "V"]
    beat = max(
        (beat for beat, search in found.searches.items() if not search.reason),
        key=lambda beat: np.partition(np.abs(ectopic_s - found.beats_s[beat]), 1)[1],
    )
    at_s, search = found.beats_s[beat], found.searches[beat]
    app.tap("rhythm-rr", at_s, None)
    assert app.text(f"of the beat at {at_s:.2f} s").count() == 1
    steps = app.source("rhythm-search")
    assert steps["residue"] == pytest.approx(
        np.subtract(steps["signal"], steps["average"]), abs=1e-5
    )
    peak_ms = steps["ms"][np.argmax(steps["p_wave"])]
    assert peak_ms == pytest.approx(1000 * (search.p_s - search.midpoint_s), abs=12)
    assert pytest.approx(search.p_s) in app.source("rhythm-strip-recovered")["x"]
    app.click("Ectopic ›")
    assert app.text(f"of the beat at {ectopic_s[ectopic_s > at_s][0]:.2f} s").count() == 1

    crowded = int(np.diff(ectopic_s).argmin())
    app.set("Start (s)", round(ectopic_s[crowded] - 3))
    app.tap("rhythm-strip", ectopic_s[crowded + 1], None)
    assert app.text(f"of the beat at {ectopic_s[crowded + 1]:.2f} s").count() == 1


def test_a_short_window_gives_reasons_until_it_is_lengthened(app):
    show(app, "Variability")
    app.set("Whole record", False)
    assert app.text("needs 50 or more intervals").count() == 1
    app.click("Take a minute")
    assert 90 < int(app.table("Heart-rate variability")[0]["R-R"]) < 130
    app.set("Whole record", True)


def test_the_tables_agree_with_the_engine_and_with_the_rqa_tab(app, rhythm):
    show(app, "Variability")
    measures = {row["Measure"]: row for row in app.table("Heart-rate variability")}
    assert float(measures["SD1 (ms)"]["P-P"]) == pytest.approx(rhythm.hrv["pp"].sd1_ms, rel=1e-3)
    paired = rhythm.rr_ms[:-1][np.isfinite(np.diff(rhythm.rr_ms))]
    assert app.source("rhythm-poincare-rr")["x"] == pytest.approx(paired, abs=0.01)
    assert not app.source("rhythm-poincare-vv")["x"]
    app.set("Plot", "V-V")
    assert len(app.source("rhythm-poincare-vv")["x"]) == np.isfinite(np.diff(rhythm.vv_ms)).sum()
    rate = float(app.table("RQA of the tachograms")[0]["P-P"])
    app.set("Recurrence of", "P-P")
    app.click("Open its plot")
    assert app.control("Signal").locator("option:checked").inner_text() == "P-P intervals"
    assert number(app.tile("RR")) == pytest.approx(rate, rel=0.01)


def test_the_spectrum_is_drawn_and_detrended(app):
    show(app, "Variability")
    app.set("Detrend", True)
    found = engine.analyse_rhythm(load_sample("mitdb208"), detrend=500).hrv["pp"]
    measures = {row["Measure"]: row for row in app.table("Heart-rate variability")}
    assert float(measures["VLF (ms²)"]["P-P"]) == pytest.approx(found.vlf_ms2, rel=1e-3)
    curves = app.source("rhythm-spectrum-curves")
    drawn = curves["ys"][curves["title"].index("P-P")]
    assert drawn == pytest.approx(found.spectrum.density_ms2_hz, rel=1e-3)
    assert app.text("Share of the 300 s that is measured").count() == 1
    app.set("Detrend", False)


def test_windows_are_drawn_and_saved(app, rhythm):
    show(app, "Along the record")
    expected = [each.hrv["nn"].rmssd_ms for each in engine.rhythm_windows(rhythm, 120, 24)]
    assert app.source("rhythm-windows")["1"] == pytest.approx(expected)
    saved = app.download("Save HRV in windows as CSV").read_text("utf-8-sig").splitlines()
    assert [float(row["rmssd_ms"]) for row in csv.DictReader(saved)] == pytest.approx(expected)
    assert len(app.source("rhythm-windows-episodes")["title"]) == len(rhythm.episodes) > 0
    app.tap("rhythm-curve-0", 108, None)
    assert app.control("Start (s)").input_value() == "48"


def test_a_stretch_is_drawn_by_hand_and_renamed(app, rhythm):
    show(app, "Stretches")
    app.drag("rhythm-stretches", (20, None), (140, None))
    app.set("Name", "supine")
    app.click("Add the window")
    measures = {row["Measure"]: row for row in app.table("HRV of the stretches")}
    span_s = [float(measures[edge]["supine"]) for edge in ("Start (s)", "End (s)")]
    assert span_s == pytest.approx([20, 140], abs=1) and "rest" in measures["Coverage"]
    (found,) = engine.rhythm_stretches(rhythm, {"supine": span_s})
    assert float(measures["SDNN (ms)"]["supine"]) == pytest.approx(found.hrv["nn"].sdnn_ms, 1e-3)
    app.click("Remove all")
    assert not app.source("rhythm-stretches-spans")["name"]


def test_fibrillation_has_no_pp_and_gets_its_verdicts(app, data):
    show(app, "Tachograms", "t01")
    assert app.text("looks like atrial fibrillation").count() == 1
    assert app.tile("RMSSD P-P") == "-"
    app.set("View", "AF termination")
    record = engine.read(data / "aftdb/learning-set/t01.hea")
    assert number(app.tile("OPF")) == pytest.approx(engine.af_termination(record).opf_hz, abs=0.006)
    assert app.tile("Predicted") == "T: stops" and app.text("between 5.13 and 6.91").count() == 1
    waves = app.source("af-waves")
    assert waves["signal"] == pytest.approx(np.add(waves["ventricular"], waves["atrial"]), abs=1e-5)
    app.set("QRST cancellation", "Wavelet threshold")
    app.set("Wavelet", "Daubechies 2")
    found = engine.af_termination(record, cancellation="wavelet", wavelet="db2")
    assert app.source("af-frames")["y"] == pytest.approx(found.activity.frequency_hz, abs=0.01)


def test_a_pair_from_two_patients_is_doubted(app, data):
    show(app, "AF pair", "t01")
    titles = app.control("Other record").locator("option").all_inner_texts()
    app.set("Other record", next(title for title in titles if title.endswith("n01")))
    assert sorted(row["Group"] for row in app.table("The pair")) == ["S", "T"]
    assert app.text("may not be from one patient").count() == 1
