"""The Records tab. Every reader and writer runs here, which also guards the trimmed site."""

import csv
import re
import shutil

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect
from pydicom.data import get_testdata_file

import engine
from tests.browser.browsing import drag, ink, leads, press, sent, show, window
from tests.browser.canvases import picture
from tests.browser.driver import PATIENCE_MS, App
from tests.browser.uploads import FS, ROWS, TIMES_S, WAVE, WRITERS, day_of_spikes, wfdb_files


def start_on(app, title):
    show(app, title)
    app.set("Length (s)", 6)
    app.page.get_by_role("slider", name="Analysis window").focus()


def test_the_list_is_searched_by_what_a_record_holds(app):
    app.tab("Records")
    app.control("Search records").fill("WINGS chaos")
    app.settle()
    assert app.control("Records").get_by_role("button").count() == 1
    rows = app.download("Save the list of records as CSV").read_text("utf-8-sig").splitlines()
    assert [row["record"] for row in csv.DictReader(rows)] == ["Lorenz"]
    app.click("Lorenz")
    assert list(leads(app)) == ["x", "y", "z"]
    app.control("Search records").fill("")
    app.settle()
    expect(app.button("Lorenz")).to_be_in_viewport()


def test_keys_and_go_to_move_the_window(app):
    start_on(app, "MIT-BIH 208")
    press(app, "PageDown", "Shift+ArrowRight", "ArrowLeft")
    assert window(app) == (11.4, 6)
    press(app, "End")
    assert window(app) == (294, 6)
    for typed, start_s in [("1:30.5", 90.5), ("s720", 2), ("100", 100)]:
        app.set("Go to", typed)
        assert window(app) == (start_s, 6)
    app.set("Go to", "1:00:00")
    assert "0:05:00" in app.control("Go to").evaluate("(input) => input.validationMessage")
    app.click("Zoom out")
    assert window(app) == (98, 10)
    press(app, "?")
    assert app.text("Go to a time").count() == 1
    press(app, "Escape", "Home")
    app.button("Play").click()
    app.page.wait_for_timeout(600)
    app.click("Play")
    assert 0 < window(app)[0] < 60


def test_the_paper_and_the_overview_are_dragged(app):
    start_on(app, "MIT-BIH 208")
    strip = app.page.get_by_role("slider", name="Analysis window").bounding_box()
    drag(app, strip, 0.01, 0.51)
    start_s, length_s = window(app)
    assert (start_s, length_s) == (pytest.approx(150, abs=0.5), 6)
    drag(app, leads(app)["MLII"], 0.75, 0.25)
    assert window(app) == (pytest.approx(start_s + 3, abs=0.02), 6)
    drag(app, strip, (start_s + 9.6) / 300, (start_s + 63) / 300)
    assert window(app) == pytest.approx((start_s + 3, 60), abs=0.5)


def test_a_sine_is_drawn_to_scale_and_the_callipers_measure_it(app):
    start_on(app, "Sine")
    box, paper = leads(app)["x"], app.page.get_by_role("img", name="Leads").bounding_box()
    left = round(box["x"] - paper["x"])
    crest, trough = (ink(app)[40:-22, left + round(s / 6 * box["width"])] for s in (2.25, 2.75))
    height = int(trough.argmax() - crest.argmax())
    app.click("Callipers")
    drag(app, box, 1 / 6, 2 / 6, rise=height / 2)
    ms, per_minute, rise = map(float, re.findall(r"[\d.]+", app.tile("Callipers' reading")))
    assert (ms, per_minute, rise) == pytest.approx((1000, 60, 1), rel=0.02)
    assert window(app) == (0, 6)
    saved = picture(app.save_figure("Save the leads"))
    assert saved.shape[1] == round(170 / 25.4 * 300) and saved[..., 0].std() > 5
    press(app, "Escape")


def test_leads_are_hidden_scaled_and_chosen(app):
    start_on(app, "12-lead ECG")
    assert len(leads(app)) == 12
    before = ink(app).sum()
    app.click("Taller")
    assert ink(app).sum() > 1.2 * before
    app.click("Smaller")
    for label in ("Make V2 taller", "Analyse V2", "Hide V1"):
        box = leads(app)[re.search(r"V\d", label)[0]]
        app.page.mouse.move(box["x"] + 100, box["y"] + 30)
        app.click(label)
        assert label == "Hide V1" or ink(app).sum() > before
    assert "V1" not in leads(app) and app.control("Lead").input_value() == "V2"
    app.control("Leads shown").get_by_role("button", name="V1").click()
    app.settle()
    assert len(leads(app)) == 12


def test_next_and_previous_visit_the_annotations_of_one_type(app, data):
    labels = wfdb.rdann(str(data / "mitdb/100"), "atr")
    atrial_s = labels.sample[np.array(labels.symbol) == "A"] / 360
    start_on(app, "100")
    app.set("Find", f"A ({len(atrial_s)}) atrial premature beat")
    app.click("Next")
    press(app, "n", "n", "p")
    assert window(app) == (pytest.approx(atrial_s[1] - 3, abs=0.001), 6)
    assert app.tile("Search result").endswith(f"2 of {len(atrial_s)}.")
    listed = [row["Time (s)"] for row in app.table("Annotation list") if row["Code"] == "A"]
    assert f"{atrial_s[1]:.3f}" in listed
    press(app, "p", "p")
    assert app.tile("Search result") == "No earlier one."


def test_beats_are_marked_and_a_ventricular_one_is_found(app, cli):
    start_on(app, "MIT-BIH 208")
    app.click("Next")
    start_s, _ = window(app)
    (line,) = cli("beats", "sample:mitdb208", "--start", start_s, "--duration", 6, "--json").lines
    shown = {row["R (s)"]: row["Origin"] for row in app.table("Detected beats")}
    assert list(shown) == [f"{sample / 360:.3f}" for sample in line["r_peak"]]
    assert shown[re.search(r"[\d.]+", app.tile("Search result"))[0]] == "V"
    saved = app.download("Save Detected beats as CSV").read_text("utf-8-sig").splitlines()
    assert [int(row["r_peak"]) for row in csv.DictReader(saved)] == line["r_peak"]
    marked = ink(app)
    press(app, "m")
    assert (ink(app) != marked).any() and not app.text("Detected beats").count()
    press(app, "m")


def test_a_filter_changes_the_leads_until_the_bar_takes_it_off(app):
    start_on(app, "Drift")
    app.set("Start (s)", 30)
    app.unfold("Filters")
    app.set("Remove baseline wander", True)
    assert abs(sent(app)[1].mean()) < 0.05
    app.click("Filtered ✕")
    times_s, (values,) = sent(app)
    assert not app.control("Remove baseline wander").is_checked()
    assert values == pytest.approx(np.sin(2 * np.pi * times_s) + times_s / 4, abs=1e-5)


def test_it_fits_a_narrow_frame(app):
    start_on(app, "Simulated: healthy")
    app.page.set_viewport_size({"width": 700, "height": 768})
    app.settle()
    assert len(leads(app)) == len(engine.read("preset:healthy").channels)
    assert app.page.evaluate("document.documentElement.scrollWidth") <= 700
    app.page.set_viewport_size({"width": 1366, "height": 768})


def add(app, *paths):
    app.tab("Records")
    app.upload("Choose files", *paths)


def assert_shows_the_wave(app):
    times_s, (values,) = sent(app)
    assert times_s == pytest.approx(TIMES_S) and values == pytest.approx(WAVE, abs=1e-3)


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_uploaded_and_drawn(app, tmp_path, name):
    add(app, *WRITERS[name](tmp_path / name) or [tmp_path / name])
    assert app.control("Record").input_value().startswith(name.removesuffix(".hea"))
    assert_shows_the_wave(app)


def test_dicom_opens_without_its_patient(app, build):
    add(app, get_testdata_file("waveform_ecg.dcm"))
    assert len(leads(app)) == 12 and not app.text("Anonymous").count()
    assert app.text("never leave this computer").count() == (build == "static")


def test_a_file_without_a_rate_is_previewed_and_asked_about(app, tmp_path):
    np.save(tmp_path / "bare.npy", 1000 * WAVE)
    add(app, tmp_path / "bare.npy")
    assert app.page.get_by_role("table", name="Preview of the file").get_by_text("38").count()
    app.set("Answer", FS)
    app.click("uV")
    assert_shows_the_wave(app)
    assert app.control("Record").input_value() == "bare.npy (250 Hz, uV)"
    app.click("Answer again")
    app.click("Do not open it")
    assert not app.control("Question").count()


def test_files_dropped_on_another_tab_open_here_and_their_text_stays_text(app):
    app.tab("RQA")
    markup = "<img src=x onerror=alert(1)>"
    files = {
        "rr.txt": "RR (ms)\n" + "\n".join(str(800 + 7 * (i % 9)) for i in range(200)),
        "z<b>.csv": f"time (s),{markup} (mV)\n" + "\n".join(f"{t},{mv}" for t, mv in ROWS),
    }
    app.page.evaluate(
        """(files) => {
             const dataTransfer = new DataTransfer()
             for (const [name, text] of Object.entries(files))
               dataTransfer.items.add(new File([text], name))
             document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}))
           }""",
        files,
    )
    app.text("200 intervals between beats").wait_for()
    assert sent(app)[1][0, :3].tolist() == [800, 807, 814]
    show(app, "z_b_.csv")
    assert list(leads(app)) == [markup] and not app.page.locator("img[src=x]").count()


def test_a_headers_words_and_annotations_stay_text(app, tmp_path):
    markup, formula = "<img src=x onerror=alert(1)>", "=cmd|x"
    files = wfdb_files(tmp_path / "worded.hea")
    with (tmp_path / "worded.hea").open("a") as header:
        header.write(f"# {markup}\n")
    notes = {"aux_note": [markup, formula], "write_dir": str(tmp_path)}
    wfdb.wrann("worded", "atr", np.array([100, 500]), ['"', '"'], **notes)
    add(app, *files)
    assert markup in app.button("worded").get_attribute("title")
    assert app.text("1 channel at 250 Hz").inner_text().endswith(markup)
    assert [row["Note"] for row in app.table("Annotation list")] == [markup, formula]
    saved = app.download("Save Annotation list as CSV").read_text("utf-8-sig").splitlines()
    assert [row["Note"] for row in csv.DictReader(saved)] == [markup, f"'{formula}"]
    assert not app.page.locator("img[src=x]").count()


def test_a_damaged_file_is_explained_and_the_open_record_stays(app, tmp_path):
    show(app, "Lorenz")
    (tmp_path / "broken.edf").write_bytes(b"0       " + bytes(range(256)))
    add(app, tmp_path / "broken.edf")
    assert app.page.get_by_role("alert").filter(has_text="broken.edf:").count() == 1
    assert list(leads(app)) == ["x", "y", "z"]


@pytest.mark.parametrize("title, suffix", [("CSV", ".csv"), ("WFDB", ".zip"), ("EDF", ".edf")])
def test_the_window_is_exported(app, tmp_path, title, suffix):
    show(app, "12-lead ECG")
    app.set("Length (s)", 2)
    app.set("Start (s)", 3)
    app.unfold("Export")
    saved = shutil.copy(app.download(f"Export as {title}"), tmp_path / f"saved{suffix}")
    expected = engine.read("sample:ecg12").samples(3000, 5000)
    assert engine.read(saved).samples() == pytest.approx(expected, abs=1e-3)


def test_physionet_is_asked_only_on_request(app, physionet):
    show(app, "Sine")
    app.allowed_hosts.add(physionet.host)
    physionet.requests.clear()
    app.unfold("PhysioNet")
    app.set("Database", "demodb")
    app.set("Record name", "ecg12")
    assert not physionet.requests
    app.click("Open from PhysioNet")
    assert len(leads(app)) == 12
    app.click("List the databases")
    app.control("Databases").select_option(index=0)
    app.settle()
    app.click("PhysioNet demodb/mitdb208")
    app.set("Length (s)", 2)
    app.set("Go to", "2:00")
    times_s, (values,) = sent(app)
    expected = engine.read("sample:mitdb208").signal()[np.round(times_s * 360).astype(int)]
    assert times_s[0] <= 120 < times_s[-1] and values == pytest.approx(expected, abs=1e-5)


def test_a_day_of_three_leads_goes_to_the_server_for_one_visitor_alone(
    browser, served_url, tmp_path
):
    app = App(browser, served_url).visit("?tab=records")
    with app.page.expect_file_chooser() as chooser:
        app.button("Choose files").click()
    chooser.value.set_files(day_of_spikes(tmp_path))
    app.text("of 208 MB").wait_for()
    app.text("3 channels at 400 Hz, 24.0 h").wait_for(timeout=PATIENCE_MS)
    (tmp_path / "day.dat").unlink()
    app.set("Length (s)", 300)
    app.set("Go to", "23:00:00")
    drag(app, leads(app)["II"], 0.6, 0.4)
    assert window(app) == pytest.approx((82_860, 300), abs=1)
    times_s, highs = sent(app)
    inside = (times_s > 82_870.5) & (times_s < 83_150.5)
    assert highs[:, inside].sum(axis=1).tolist() == [280] * 3

    other = App(browser, served_url).visit("?tab=records&record=upload:day")
    assert other.text("There is no record").count() == 1 and not other.button("day").count()
    assert not app.faults
    other.close()
    app.close()
