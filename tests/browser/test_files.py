"""The rarer paths of the readers and writers, each of which needs something of the trimmed site.

The common formats are uploaded and exported in test_records.py.
"""

import shutil
from datetime import timedelta

import numpy as np
import pytest
import scipy.io
import wfdb

import engine
from tests.browser.browsing import leads, sent, show
from tests.browser.uploads import FS, ROWS, TIMES_S, WAVE
from tests.engine.io.clinical.machines import MACHINES
from tests.engine.io.laboratory import programs
from tests.engine.io.laboratory.programs import PROGRAMS
from tests.engine.io.tabular.test_workbooks import saved
from tests.engine.io.tabular.writing import RR_MS, START


def add(app, *paths):
    app.tab("Records")
    app.upload("Choose files", *paths)


def alerts(app, text):
    return app.page.get_by_role("alert").filter(has_text=text).count()


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("wfdb/310derive", "wfdb/310derive.*"),
        ("wfdb/test01_00s_skew", "wfdb/test01_00s.dat wfdb/test01_00s_skew.hea"),
        ("wfdb/multi-segment/041s/041s", "wfdb/multi-segment/041s/*"),
        ("cinc2017/A00001", "cinc2017/*"),
    ],
)
def test_the_forms_that_wfdb_decodes(app, data, name, files):
    add(app, *(file for pattern in files.split() for file in (data / "formats").glob(pattern)))
    show(app, name.rpartition("/")[2])
    app.set("Length (s)", 0.5)
    peer = wfdb.rdrecord(str(data / "formats" / name), smooth_frames=False)
    times_s, highs = sent(app)
    places = np.round(times_s * peer.fs * peer.samps_per_frame[0]).astype(int)
    assert len(places) > 50 and highs[0] == pytest.approx(peer.e_p_signal[0][places], abs=1e-5)


def test_flac_opens_on_the_server_and_is_explained_in_the_browser(app, build, data):
    add(app, *(data / "formats/wfdb").glob("flacformats.*"))
    if build == "static":
        assert alerts(app, "compressed with FLAC") == 1
    else:
        assert len(leads(app)) == 3


def code_page(path):
    """No word of the trade is in it, so that charset-normalizer is asked."""
    rows = "".join(f"{t};{mv}\n" for t, mv in ROWS)
    path.write_bytes(f"Запись пациента в покое\nt (s);II (mV)\n{rows}".encode("cp1251"))


def dated_workbook(path):
    rows = [(START + timedelta(seconds=t), 1000 * mv) for t, mv in ROWS]
    saved(path, Data=[("Time", "II (µV)"), *rows])


WRITERS = {
    "cyrillic.csv": code_page,
    "dated.xlsx": dated_workbook,
    "arrays.npz": lambda path: np.savez_compressed(path, ecg_mV=WAVE, fs=FS),
    "old.mat": lambda path: scipy.io.savemat(path, {"t": TIMES_S, "ecg": WAVE}, format="4"),
    "epoch.txt": lambda path: path.write_text(
        "".join(f"{1709367300 * 10**9 + 4_000_000 * i},{mv}\n" for i, mv in enumerate(WAVE))
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_other_files(app, tmp_path, name):
    WRITERS[name](tmp_path / name)
    add(app, tmp_path / name)
    assert app.control("Record").input_value() == name
    app.set("Length (s)", 4)
    times_s, (values,) = sent(app)
    assert times_s == pytest.approx(TIMES_S) and values == pytest.approx(WAVE, abs=1e-5)


def test_the_formats_of_machines_and_lab_programs(app, tmp_path):
    counts = np.round(200 * WAVE).astype(int)
    records = {name: write(tmp_path / name, counts) for name, write in PROGRAMS.items()}
    for name, write in MACHINES.items():
        records[name] = programs.saved(tmp_path / name, write({"II": counts}))
    for name, files in records.items():
        add(app, *files)
        assert app.control("Record").input_value() == name
        app.set("Length (s)", 4)
        times_s, (values,) = sent(app)
        assert times_s == pytest.approx(TIMES_S), name
        assert values == pytest.approx(counts / 200, abs=1e-5), name
    add(app, *programs.saved(tmp_path / "run.fit", programs.fit(RR_MS.reshape(-1, 5).tolist())))
    assert app.text("200 intervals between beats").count()
    add(app, *programs.saved(tmp_path / "kardia.atc", b"ALIVE" + bytes(99)))
    assert alerts(app, "it is a Kardia") == 1


def test_annotations_alone_open_as_intervals_and_are_exported(app, tmp_path):
    (tmp_path / "beats.hea").write_text("beats 0 1000 0\n")
    wfdb.wrann("beats", "ecg", np.r_[0, RR_MS].cumsum(), ["N"] * 201, write_dir=str(tmp_path))
    add(app, *tmp_path.iterdir())
    assert app.text("200 intervals between beats").count()
    app.unfold("Export")
    app.set("Stretch", "Whole record")
    for title, suffix in [("CSV", ".csv"), ("WFDB", ".zip")]:
        copy = shutil.copy(app.download(f"Export as {title}"), tmp_path / f"saved{suffix}")
        assert engine.read(copy).signal() == pytest.approx(RR_MS)


def test_physionet_is_retried_and_its_failure_explained(app, physionet):
    show(app, "Sine")
    app.allowed_hosts.add(physionet.host)
    physionet.databases["flaky/1.0.0"] = physionet.databases["demodb/1.0.0"]
    app.unfold("PhysioNet")
    app.set("Database", "flaky")
    app.set("Record name", "ecg12")
    physionet.faults = ["cut", 503]
    app.click("Open from PhysioNet")
    assert alerts(app, "PhysioNet cannot be reached") == 1 and list(leads(app)) == ["x"]
    physionet.faults = [503]
    app.click("Open from PhysioNet")
    assert len(leads(app)) == 12
    # The browser logs each failed request.
    app.faults = [each for each in app.faults if physionet.host not in each]
