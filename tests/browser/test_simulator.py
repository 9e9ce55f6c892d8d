import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect

import engine
from engine.datasets.samples import load_sample
from tests.browser.canvases import picture, pixels

FIXTURE = Path(__file__).parents[1] / "fixtures" / "simulator-model-v1.json"


@pytest.fixture
def simulator(app):
    app.tab("Simulator")
    return app


def test_the_sheet_has_each_lead_in_its_place_at_25_mm_a_second_and_10_mm_a_mv(simulator):
    saved = picture(simulator.save_figure("Save the sheet", dpi=254))  # At 10 pixels a millimetre.
    ink = saved[..., :3].max(axis=2) < 110
    simulation = engine.simulate_ecg(
        engine.load_ecg_model("healthy"), duration_s=60, matrix="fitted"
    )
    leads = simulation.record.samples(0, 10_000, range(12))
    top = len(saved) - 1150
    places = [(lead, lead % 3, lead // 3 * 2500, 2450) for lead in range(12)] + [(1, 3, 0, 10_000)]
    for lead, row, first, length in places:
        samples = np.arange(first + 200, first + length - 20, 7)
        rows = np.round(top + 300 * row - 100 * leads[samples, lead]).astype(int)
        assert ink[rows, 150 + samples // 4].mean() > 0.95
    assert ink[top - 100, 55:95].all() and not ink[top - 90 : top, 55:95].any()  # The 1 mV pulse.


def test_the_calipers_measure_on_the_papers_scale(simulator):
    box = simulator.control("12-lead sheet").bounding_box()
    mm, mouse = box["width"] / 270, simulator.page.mouse
    mouse.move(box["x"] + 50 * mm, box["y"] + 50 * mm)
    mouse.down()
    mouse.move(box["x"] + 75 * mm, box["y"] + 60 * mm)
    mouse.up()
    time_ms, _, size_mv, _ = simulator.tile("Calipers").split()
    assert (float(time_ms), float(size_mv)) == pytest.approx((1000, 1), rel=0.03)


def test_downloads_carry_the_true_beats(simulator, tmp_path):
    before = pixels(simulator.control("12-lead sheet"))
    simulator.unfold("Matrix, seed and duration")
    for label, value in {"Duration (s)": 10, "Heart rate (a minute)": 90, "Seed": 4}.items():
        simulator.set(label, value)
    simulator.set("Ventricular ectopy (share)", 0.2)
    assert not np.array_equal(pixels(simulator.control("12-lead sheet")), before)
    options = {"duration_s": 10, "heart_rate_bpm": 90, "seed": 4, "ectopy": 0.2, "matrix": "fitted"}
    expected = engine.simulate_ecg(engine.load_ecg_model("healthy"), **options)
    zipfile.ZipFile(simulator.download("Save WFDB")).extractall(tmp_path)
    name = str(next(tmp_path.rglob("*.hea")).with_suffix(""))
    assert np.abs(wfdb.rdrecord(name).p_signal - expected.record.samples()).max() < 1e-3
    labels = wfdb.rdann(name, "atr")
    assert (list(labels.sample), labels.symbol) == (list(expected.r_peak), list(expected.type))
    lines = simulator.download("Save CSV").read_text("utf-8-sig").splitlines()
    assert sum(float(line.split(",")[-2]) > 0 for line in lines[-10_000:]) == 15


def test_a_fit_shows_its_parts_and_compares_with_the_record(simulator):
    simulator.set("Ventricular ectopy (share)", 0)
    simulator.set("Heart rate (a minute)", "")
    simulator.open("12-lead ECG")
    simulator.click("Fit the current record")
    simulator.set("Centres", 30)
    simulator.set("View", "Model")
    model = engine.fit_ecg_model(load_sample("ecg12"), centres=30)
    assert float(simulator.tile("R²")) == pytest.approx(model.r2, abs=1e-4)
    assert len(simulator.source("simulator-centres")["t"]) == 30
    assert len(simulator.source("simulator-ensemble")["x"]) == int(simulator.tile("Cycles")) > 5
    scene = picture(simulator.save_figure("Save Model in space"))
    assert (scene[..., 0] - scene[..., 2] > 150).sum() > 150  # The orange centres.
    simulator.set("View", "Real and simulated")
    rate = simulator.table("RQA of both loops")[0]
    assert float(rate["Simulated"]) == pytest.approx(float(rate["Real"]), rel=0.25)
    real, made = (simulator.source(f"simulator-time-{k}")["y"] for k in ("real", "simulated"))
    assert max(made) == pytest.approx(max(real), rel=0.25)
    saved = json.loads(simulator.download("Save the model").read_text())
    assert (saved["version"], len(saved["basis"]["weights"])) == (2, 30)


def test_a_record_that_is_no_ecg_leaves_the_tab_usable(simulator):
    simulator.set("Heart", "The current record's")
    simulator.open("Lorenz")
    expect(simulator.text("Lorenz is no ECG")).to_be_visible()
    simulator.set("View", "12-lead sheet")
    simulator.set("Heart", "Hypertrophy")
    expect(simulator.control("12-lead sheet")).to_be_visible()


def test_a_loaded_model_opens_as_the_current_record(simulator):
    chooser = simulator.page.get_by_label("Load a model file")
    chooser.set_input_files({"name": "notes.json", "mimeType": "text/plain", "buffer": b"{}"})
    expect(simulator.text("notes.json is not a simulator model")).to_be_visible()
    chooser.set_input_files(FIXTURE)
    expect(simulator.control("Heart")).to_have_value("From a model file")
    simulator.set("Variability (× the model's)", 0)
    simulator.click("Open as the current record")
    simulator.tab("3D VCG")
    assert (simulator.tile("R-R mean"), simulator.tile("T octant")) == ("1000 ms", "6")
